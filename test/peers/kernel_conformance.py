"""Jupyter's own tests of a kernel, with a sample for each so that none is skipped."""

import io
import unittest

import jupyter_kernel_test


class Conformance(jupyter_kernel_test.KernelTests):
    kernel_name = "axonlab"
    language_name = "typescript"
    file_extension = ".ts"
    code_hello_world = 'console.log("hello, world")'
    code_stderr = 'console.error("oops")'
    completion_samples = [{"text": "Math.hyp", "matches": {"hypot"}}]
    complete_code_samples = ["1", "const x = 1;"]
    incomplete_code_samples = ["function f() {", "[1,"]
    code_page_something = "Math.hypot?"
    code_generate_error = 'throw new Error("oops")'
    code_execute_result = [{"code": "6 * 7", "result": "42"}]
    code_display_data = [{"code": "display([{ a: 1 }, { a: 2 }])", "mime": "text/html"}]
    code_history_pattern = "6 ? 7*"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "Math.hypot"
    code_clear_output = "display.clear()"


def run():
    result = unittest.TextTestRunner(io.StringIO()).run(unittest.defaultTestLoader.loadTestsFromTestCase(Conformance))
    return {"count": result.testsRun, "problems": [f"{test}: {text}" for test, text in result.errors + result.failures + result.skipped]}
