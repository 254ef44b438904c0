"""Teaches papermill to write parameters in TypeScript. It is loaded as one of papermill's engines."""

import json
import re

from papermill.engines import NBClientEngine
from papermill.models import Parameter
from papermill.translators import Translator, papermill_translators


class TypeScriptTranslator(Translator):
    @classmethod
    def translate(cls, value):
        return json.dumps(value, default=str)

    @classmethod
    def comment(cls, text):
        return f"// {text}".strip()

    @classmethod
    def assign(cls, name, value):
        return f"let {name} = {value};"

    @classmethod
    def inspect(cls, parameters_cell):
        names = re.findall(r"^(?:const|let|var) +([\w$]+) *(?:: *([^=]+?))? *= *(.*?);? *(?:// *(.*))?$", parameters_cell.source, re.M)
        return [Parameter(name, kind or "None", default, help_) for name, kind, default, help_ in names]


# Papermill looks for the kernel's name and then for its language, which outlasts a renaming.
for key in ("axonlab", "typescript"):
    papermill_translators.register(key, TypeScriptTranslator)
Engine = NBClientEngine
