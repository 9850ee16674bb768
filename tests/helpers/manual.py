"""Following a page of the manual as a reader would, in the working directory."""

import re
import shlex
from pathlib import Path

from helpers.command_line import stabench

DOCS = Path(__file__).parents[2] / "docs"
_BLOCK = re.compile(r"(?:`(\w+\.csv)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def follow(text):
    """Save each block that has a file's name, and run the others. Return what they print."""
    printed = ""
    for name, language, code in _BLOCK.findall(text):
        if name := name or "".join(re.findall(r"\A# (\S+\.\w+)\n", code)):
            Path(name).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {"__name__": "manual"})
        elif language == "sh":
            for line in code.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "source":
                    continue
                assert program == "stabench", line
                ran = stabench(*arguments)
                assert ran.status == 0 and "warning" not in ran.err, ran
                printed += ran.out
    return printed
