"""The `pipeworks` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..model.errors import PipeworksError
from . import course, lab, solve


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee {self.prog} --help.\n")


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="pipeworks", description="A workbook on pipe-network hydraulics.")
    commands = parser.add_subparsers(dest="command", required=True)
    for module in (lab, solve, course):
        module.register(commands)
    if arguments[:1] == ["lab"]:
        return lab.parse(parser, arguments)
    return parser.parse_args(arguments)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a redirected Windows console has no Δ
            stream.reconfigure(encoding="utf-8", errors="replace")
    args = parse(list(sys.argv[1:] if argv is None else argv))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"Warning: {message}", file=sys.stderr)
            return args.run(args)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (PipeworksError, OSError) as error:
        print(f"pipeworks: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("pipeworks: interrupted.", file=sys.stderr)
        return 130
