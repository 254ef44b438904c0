"""Drives the kernel with jupyter_client: a JSON request on each input line, its outcome on an output line."""

import json
import sys
import time

from jupyter_client.manager import start_new_kernel

started_at = time.perf_counter()
manager, client = start_new_kernel(kernel_name="axonlab", cwd=sys.argv[1])


def collect(message_id, interrupt_on):
    outputs, interrupted_at = [], None
    while True:
        message = client.get_iopub_msg(timeout=120)
        if message["parent_header"].get("msg_id") != message_id:
            continue
        if message["content"].get("execution_state") == "idle":
            break
        if message["msg_type"] in ("status", "execute_input"):
            continue
        outputs.append({"type": message["msg_type"], **message["content"]})
        if interrupt_on and interrupted_at is None and interrupt_on in json.dumps(outputs[-1]):
            interrupted_at = time.perf_counter()
            manager.interrupt_kernel()
    seconds = interrupted_at and time.perf_counter() - interrupted_at
    while (reply := client.get_shell_msg(timeout=120))["parent_header"]["msg_id"] != message_id:
        pass
    return {"reply": reply["content"], "outputs": outputs, "secondsToStop": seconds, "secondsSinceStart": time.perf_counter() - started_at}


try:
    for line in sys.stdin:
        order = json.loads(line)
        messages = [client.session.msg(order["type"], content) for content in order["contents"]]
        for message in messages:
            client.shell_channel.send(message)
        outcomes = [collect(m["header"]["msg_id"], order.get("interruptOn")) for m in messages]
        print(json.dumps(outcomes, default=str), flush=True)
finally:
    process = manager.provisioner.process
    client.stop_channels()
    manager.shutdown_kernel()
    print(json.dumps(process.returncode), flush=True)
