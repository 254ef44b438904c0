"""Jupyter's own ways of running a notebook and of talking to a kernel."""

import nbformat
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient


def outline(notebook):
    nbformat.validate(notebook)
    cells = [
        [cell.execution_count, [output.get("ename") or output.get("text") or output.data["text/plain"] for output in cell.outputs]]
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]
    return {"cells": cells, "language": notebook.metadata.language_info}


def compare(source, ours, kernel):
    """The outline of our run of a notebook, and that of nbclient's."""
    theirs = NotebookClient(nbformat.read(source, 4), kernel_name=kernel).execute()
    return [outline(nbformat.read(ours, 4)), outline(theirs)]


def control(kernel):
    """The answer to a request on the control socket, and the types of what is published at a shutdown."""
    manager, client = start_new_kernel(kernel_name=kernel)
    try:
        client.control_channel.send(client.session.msg("is_complete_request", {"code": "if (1) {"}))
        answer = client.get_control_msg(timeout=120)["content"]["status"]
        request = client.shutdown()
        published = []
        while len(published) < 3:
            message = client.get_iopub_msg(timeout=120)
            if message["parent_header"].get("msg_id") == request:
                published.append(message["msg_type"])
        return [answer, published]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
