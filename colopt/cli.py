"""The `colopt` command: argument parsing and printing."""

import argparse
import json
import os
import sys
import time
import tomllib
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, NoReturn

import colopt
from colopt.case.errors import ColoptError, InputError, SolverError

if TYPE_CHECKING:
    from colopt.case.case import Case
    from colopt.reporting.result import Result

_EXIT_STATUS = {"optimal": 0, "solved": 0, "invalid": 2, "infeasible": 3, "failed": 4}
_COMMANDS = {
    "design": "find the cheapest column that meets the specifications and limits",
    "simulate": "solve a fully specified column",
    "rate": "check or size trays or packing from their loads",
    "batch": "simulate or optimise a batch distillation",
    "sweep": "simulate or design a case at many points",
    "vle": "show each pair's equilibrium, its azeotropes and where its parameters come from",
    "show": "print a saved result, or make its report",
    "packings": "list the catalogue of packings, or search it",
    "components": "search the chemicals by name, formula or CAS number",
    "new": "write a commented case to start from",
    "schema": "print the JSON Schema of a case, for an editor",
}
#: These solve nothing.
_LOOK_UPS = ("packings", "components", "new", "schema")
_TEMPLATES = ("distillation", "absorber", "stripper", "packed", "batch")
_TIME_LIMITS = {
    "design": "the best column so far is reported, as on Ctrl-C",
    "simulate": "it gives up",
    "batch": "it gives up",
    "sweep": "a point is stopped",
}
_INTERRUPTED = 130  # the shell's exit status for Ctrl-C
_LOG_INTERVAL = 10.0  # s
_OUTPUTS = {
    "report": ((".html", ".htm"), "write a self-contained report (.html)"),
    "tables": ((".csv", ".xlsx"), "write the report's tables (.xlsx, .csv)"),
    "save": ((".json",), "write the result (.json)"),
    "data-sheet": ((".pdf", ".png", ".svg"), "write each section's data sheet (.pdf, .png, .svg)"),
    "export-loads": ((".csv", ".xlsx"), "write each tray's loads (.csv, .xlsx)"),
    "plot": ((".pdf", ".png", ".svg"), "write the T-x-y and x-y diagrams (.pdf, .png, .svg)"),
}
#: The outputs that only some commands have.
_COLUMNS = ("design", "simulate", "rate", "show")
_ONLY_FOR = {"data-sheet": _COLUMNS, "export-loads": _COLUMNS, "plot": ("vle",)}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="colopt",
        description="Design distillation, absorption and stripping columns.",
        epilog="Exit status: 0 solved, 2 bad input, 3 infeasible, 4 the solver failed.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"colopt {version('colopt')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        if name in _LOOK_UPS:
            _add_look_up_arguments(command, name)
            continue
        if name == "show":
            command.add_argument("source", metavar="RESULT", help="a result saved as JSON")
        else:
            command.add_argument("source", metavar="CASE", help="a TOML case file")
            about = 'change the case, as in specs.reflux_ratio=2 or "feeds.0.flow=5 t/h"'
            command.add_argument(
                "--set", action="append", default=[], metavar="PATH=VALUE", help=about
            )
        if name in _TIME_LIMITS:
            about = f"seconds, after which {_TIME_LIMITS[name]}"
            command.add_argument("--time-limit", type=float, metavar="S", help=about)
        if name == "design":
            about = "local processes, for a sequence's arrangements"
            command.add_argument("--workers", type=int, default=1, metavar="N", help=about)
        if name == "rate":
            command.add_argument(
                "--loads", metavar="FILE", help="read the loads from a .toml, .csv or .xlsx file"
            )
        if name == "sweep":
            _add_sweep_options(command)
        else:
            for option, (_, text) in _OUTPUTS.items():
                if name in _ONLY_FOR.get(option, _COMMANDS):
                    command.add_argument(f"--{option}", metavar="FILE", help=text)
            systems: Any = {"type": str.upper, "choices": ("SI", "US"), "default": "SI"}
            command.add_argument("--units", **systems, help="of the report and tables")
    return parser


def _add_look_up_arguments(command: argparse.ArgumentParser, name: str) -> None:
    if name == "new":
        command.add_argument("kind", nargs="?", choices=_TEMPLATES, default=_TEMPLATES[0])
        command.add_argument("file", nargs="?", metavar="FILE", help="default: standard output")
    elif name != "schema":
        command.add_argument("words", nargs="*", metavar="WORD", help="part of a name")


def _add_sweep_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="PATH=VALUES",
        help="START:STOP:COUNT, a list A,B,C, or uniform(LOW,HIGH), normal(MEAN,DEVIATION) or "
        "triangular(LOW,MODE,HIGH); several make a grid",
    )
    command.add_argument("--out", required=True, metavar="FILE", help="the table (.csv, .xlsx)")
    command.add_argument(
        "--mode", choices=("simulate", "design"), help="default: as the case suits"
    )
    command.add_argument("--samples", type=int, metavar="N", help="to draw from the distributions")
    command.add_argument("--seed", type=int, default=0, metavar="N", help="of the sample")
    command.add_argument("--workers", type=int, default=1, metavar="N", help="local processes")
    command.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")


def _change(text: str) -> tuple[str, Any]:
    """A value is read as TOML if it can be, and else as text. An empty one removes the key."""
    path, equals, value = text.partition("=")
    if not (equals and path.strip()):
        raise InputError(f"--set: '{text}' is not PATH=VALUE. Write, say, specs.reflux_ratio=2.")
    try:
        return path, tomllib.loads(f"value = {value}")["value"]
    except ValueError:
        return path, value.strip() or None


def _import_scipy_alone() -> None:
    """Pyomo answers SciPy's import with that of its statistics, a third of a small run's time."""
    finders = sys.meta_path[:]
    sys.meta_path[:] = [f for f in finders if not type(f).__module__.startswith("pyomo.")]
    try:
        import scipy  # noqa: F401
    finally:
        sys.meta_path[:] = finders


def _case(arguments: argparse.Namespace) -> "Case":
    from colopt.case.files.reader import read_case

    return read_case(arguments.source, dict(map(_change, arguments.set)))


def _solve(arguments: argparse.Namespace) -> "Result":
    if arguments.command == "show":
        return colopt.load_result(arguments.source)
    case = _case(arguments)
    if arguments.command == "rate":
        return colopt.rate(case, arguments.loads)
    if arguments.command == "vle":
        return colopt.vle(case)
    with _Progress(quiet=arguments.json) as progress:
        progress("Finding a starting point")
        study = getattr(colopt, arguments.command)
        options = {"workers": arguments.workers} if arguments.command == "design" else {}
        return study(case, progress=progress, time_limit=arguments.time_limit, **options)


def _run(arguments: argparse.Namespace) -> "Result":
    from colopt.reporting.export import check_destination, write_figure

    asked = {option: getattr(arguments, option.replace("-", "_"), None) for option in _OUTPUTS}
    taken = [arguments.source, getattr(arguments, "loads", None)]
    for option, path in asked.items():
        if path is not None:
            check_destination(path, _OUTPUTS[option][0], taken)
            taken.append(path)
    result = _solve(arguments)
    writers = {
        "save": result.save,
        "report": partial(result.write_report, units=arguments.units),
        "tables": partial(result.write_tables, units=arguments.units),
        "data-sheet": result.write_data_sheet,
        "export-loads": result.write_loads,
        "plot": lambda path: write_figure(result.plot(units=arguments.units), path),
    }
    for option, write in writers.items():
        if (path := asked[option]) is not None and (
            option == "save" or result.ok or "trajectory" in dir(result)
        ):
            write(path)  # type: ignore[operator]
    return result


def _sweep(arguments: argparse.Namespace) -> int:
    from colopt.reporting.export import TABLES, check_destination
    from colopt.studies.sweep.points import check_units
    from colopt.studies.sweep.run import mixed_releases

    case, vary = _case(arguments), {}
    for text in arguments.vary:
        path, _, values = (part.strip() for part in text.partition("="))
        if not (path and values) or path in vary:
            raise InputError(
                f"--vary: '{text}' is not PATH=VALUES for a new path. Write, say, "
                "specs.reflux_ratio=1.5:3:4."
            )
        vary[path] = values
    check_destination(arguments.out, TABLES, [arguments.source])
    check_units(case, vary)
    options = {
        name: getattr(arguments, name)
        for name in ("mode", "samples", "seed", "workers", "scheduler", "out", "time_limit")
    }
    with _Progress(quiet=arguments.json) as progress:
        table = colopt.sweep(
            case, vary, progress=lambda n, total: progress(f"{n} of {total} points"), **options
        )
    counts = {status: int(count) for status, count in table["status"].value_counts().items()}
    status = min(counts, key=_EXIT_STATUS.__getitem__)
    message = f"{arguments.out}: {', '.join(f'{n} {word}' for word, n in counts.items())}."
    message += f" The first says: {table['message'].iloc[0]}" * bool(_EXIT_STATUS[status])
    message += f" {note}" if (note := mixed_releases(table)) else ""
    summary = {"format_version": 1, "status": status, "message": message, "points": counts}
    _show(json.dumps(summary, indent=1) if arguments.json else message)
    return _EXIT_STATUS[status]


def _new_case(kind: str, path: str | None) -> tuple[dict[str, Any], str]:
    from importlib.resources import files

    from colopt.case.files.disk import write_whole

    text = files("colopt.case").joinpath("templates", f"{kind}.toml").read_text("utf-8")
    if path is None:
        return {"case": tomllib.loads(text)}, text.rstrip()
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already. Choose another name, or remove it first.")
    write_whole(path, text.replace(" FILE\n", f" {os.path.basename(path)}\n", 1).encode())
    command = "batch" if kind == "batch" else "design"
    return {"file": path}, f"Wrote {path}. Edit it, and then run: colopt {command} {path}"


def _look_up(arguments: argparse.Namespace) -> tuple[dict[str, Any], str]:
    """The answer as JSON's data, and as text."""
    if arguments.command == "new":
        return _new_case(arguments.kind, arguments.file)
    if arguments.command == "schema":
        from colopt.case.schema import case_schema

        return (schema := case_schema()), json.dumps(schema, indent=1)
    if arguments.command == "packings":
        from colopt.reporting.packing_list import packing_rows, packing_text

        rows = packing_rows(" ".join(arguments.words))
        return {"packings": rows}, packing_text(rows)
    from colopt.reporting.component_list import component_rows, component_text

    rows = component_rows(" ".join(arguments.words))
    return {"components": rows}, component_text(rows)


def _show(text: str) -> None:
    try:
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Progress:
    """Steps on standard error: one line that is overwritten on a terminal.

    A log gets the first line of each kind of step, and after that a line now and then. What comes
    before a colon names the kind.
    """

    def __init__(self, quiet: bool) -> None:
        self._live = sys.stderr.isatty()
        self._quiet = quiet and not self._live
        self._steps: set[str] = set()
        self._logged_at = time.monotonic()

    def _overwrite(self, line: str, end: str = "") -> None:
        try:
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
        except (OSError, ValueError):
            width = 79
        print(f"\r{line[:width]:{width}}", end=end, file=sys.stderr, flush=True)

    def __call__(self, line: str) -> None:
        step = line.partition(":")[0]
        is_due = step not in self._steps or time.monotonic() > self._logged_at + _LOG_INTERVAL
        if self._live:
            self._overwrite(line)
        elif is_due and not self._quiet:
            self._steps.add(step)
            self._logged_at = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    def __enter__(self) -> "_Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live:
            self._overwrite("", end="\r")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    error: ColoptError | None = None
    try:
        arguments = _parser().parse_args(words)
        _import_scipy_alone()
        if arguments.command in _LOOK_UPS:
            data, text = _look_up(arguments)
            _show(json.dumps(data, indent=1) if arguments.json else text)
            return 0
        if arguments.command == "sweep":
            return _sweep(arguments)
        result = _run(arguments)
    except KeyboardInterrupt:
        print("colopt: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except ColoptError as known:
        error = known
    except Exception as unknown:
        if os.environ.get("COLOPT_TRACEBACK"):
            raise
        error = SolverError(
            f"colopt met a fault of its own ({type(unknown).__name__}: {unknown}). Please report "
            "it with the case file; COLOPT_TRACEBACK=1 shows where it arose."
        )
    if error is not None:
        from colopt.reporting.result import failure

        result = failure(error)
    if "--json" in words:
        _show(json.dumps(result.to_dict(), indent=1, allow_nan=False))
    elif result.ok:
        _show(str(result))
    else:
        if "trajectory" in dir(result):
            _show(str(result))
        else:
            for warning in result.warnings:
                print(f"colopt: warning: {warning}", file=sys.stderr)
        print(f"colopt: {result.status}: {result.message}", file=sys.stderr)
    is_interrupted = result.ok and arguments.command == "design" and "stopped" in dir(result)
    return (
        _INTERRUPTED
        if is_interrupted and result.stopped == "Ctrl-C"
        else _EXIT_STATUS[result.status]
    )
