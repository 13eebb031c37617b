"""The `cauchyviz` command. `HELP` documents its usage."""

import argparse
import inspect
import io
import os
import re
import signal
import sys
import tomllib
from pathlib import Path
from typing import Any, TextIO

from . import __version__
from .limits import InputError, InternalError

HELP = """\
cauchyviz shows why a derivative by a Cauchy integral loses every digit on one
circle, and none on another.

  cauchyviz [FLAGS]                  start the dashboard, in your browser
  cauchyviz export DIR [LESSONS]     write lessons as a static site: all of
                                     them, or these files and directories
  cauchyviz --lessons DIR            with lessons of your own; also for export
  cauchyviz --functions FILE         with Python functions; also for export
  cauchyviz --version, --help

FLAGS are those of Streamlit, which `streamlit run --help` lists. For example:

  --server.port 8600                 use another port
  --server.address 0.0.0.0           serve other computers; there is no login
  --server.headless true             open no browser

Variables:

  CAUCHYVIZ_LESSONS                  a directory with lessons of your own
  CAUCHYVIZ_FUNCTIONS                a Python file with functions of your own
  CAUCHYVIZ_WORKERS                  the number of worker processes; by default
                                     it follows the cores and the memory

From Python, begin with help(cauchyviz)."""
_SIGINT_EXIT_CODE = 130  # 128 + SIGINT, the status that a shell reports after Ctrl-C.
_INTERNAL_ERROR_EXIT_CODE = 70  # EX_SOFTWARE in sysexits.h


def _flatten_settings(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten the nested TOML `table` into a dict keyed by dotted option names."""
    options: dict[str, Any] = {}
    for name, value in table.items():
        options |= _flatten_settings(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return options


def install_default_settings(settings_path: Path) -> None:
    """Patch Streamlit so that the settings in `settings_path` apply only to options that the user has not set.

    Streamlit normally gives the config file beside a script precedence over the user's own. Raises `AttributeError`,
    `ImportError` or `TypeError` if its private config API has changed.
    """
    from streamlit import config

    # These APIs are private. Check their names and signatures first, so that a change fails before any patching.
    get_config_files = config.get_config_files
    default_definition = config.ConfigOption.DEFAULT_DEFINITION
    for function, argument_count in ((get_config_files, 1), (config.get_where_defined, 1), (config.set_option, 3)):
        inspect.signature(function).bind(*range(argument_count))

    def get_user_config_files(file_name: str) -> list[str]:
        return [path for path in get_config_files(file_name) if Path(path).resolve() != settings_path.resolve()]

    def apply_defaults() -> None:
        for name, value in _flatten_settings(tomllib.loads(settings_path.read_text(encoding="utf-8"))).items():
            # A colour for the light or dark theme would override the user's colour for both, and their `theme.base`.
            base_name = re.sub(r"^theme\.(light|dark)\.", "theme.", name)
            conflicting_names = [name] if base_name == name else [name, base_name, "theme.base"]
            try:
                if all(config.get_where_defined(other) == default_definition for other in conflicting_names):
                    config.set_option(name, value, str(settings_path))
            except RuntimeError:
                print(f"This Streamlit has no setting {name}, so cauchyviz goes without it.", file=sys.stderr)

    config.on_config_parsed(apply_defaults, force_connect=True)
    config.get_config_files = get_user_config_files


def _print_line(line: str, stream: TextIO) -> None:
    """Print `line`. If `stream` fails, as a closed pipe does, discard this and all later output to it."""
    try:
        print(line, file=stream, flush=True)
    except OSError:
        with open(os.devnull, "wb") as null_device:  # Otherwise the flush at exit fails too.
            os.dup2(null_device.fileno(), stream.fileno())


def _run_export(arguments: list[str]) -> int:
    """Run `cauchyviz export` with the command-line `arguments`, and return the exit code."""
    parser = argparse.ArgumentParser("cauchyviz export", description="Write lessons as a static site.")
    parser.add_argument("directory", type=Path, metavar="DIR", help="the output directory")
    lessons_help = "lesson files, or directories; by default the built-in ones and those in CAUCHYVIZ_LESSONS"
    lessons_help += ". Files alone update the site, which keeps its other lessons"
    parser.add_argument("lessons", type=Path, metavar="LESSONS", nargs="*", help=lessons_help)
    options = parser.parse_args(arguments)
    output_directory, *lesson_paths = (Path(os.path.expanduser(path)) for path in (options.directory, *options.lessons))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A title may have characters that the console cannot encode.
    try:
        from .lessons.site import export_site

        is_written, error_messages = export_site(
            output_directory, lesson_paths, lambda line: _print_line(line, sys.stdout)
        )
        if is_written:
            _print_line(f"Open {output_directory / 'index.html'}", sys.stdout)
    except KeyboardInterrupt:
        _print_line("Interrupted. The site is as it was.", sys.stderr)
        return _SIGINT_EXIT_CODE
    except InputError as input_error:
        error_messages = [str(input_error)]
    except Exception as error:
        _print_line(str(InternalError.from_exception(error)), sys.stderr)
        return _INTERNAL_ERROR_EXIT_CODE
    for message in error_messages:
        _print_line(message, sys.stderr)
    return 1 if error_messages else 0


def _consume_path_flags() -> None:
    """Move `--lessons` and `--functions` from `sys.argv` to `CAUCHYVIZ_LESSONS` and `CAUCHYVIZ_FUNCTIONS`.

    The flags exist because not every shell can set an environment variable for a single command.
    """
    parser = argparse.ArgumentParser("cauchyviz", add_help=False, allow_abbrev=False)
    parser.add_argument("--lessons", type=Path, metavar="DIR")
    parser.add_argument("--functions", type=Path, metavar="FILE")
    options, sys.argv[1:] = parser.parse_known_args()
    if options.lessons:
        if not os.path.isdir(os.path.expanduser(options.lessons)):
            parser.error(f"--lessons: there is no directory {options.lessons}")
        os.environ["CAUCHYVIZ_LESSONS"] = str(options.lessons.expanduser().resolve())
    if options.functions:
        if not os.path.isfile(os.path.expanduser(options.functions)):
            parser.error(f"--functions: there is no file {options.functions}")
        os.environ["CAUCHYVIZ_FUNCTIONS"] = str(options.functions.expanduser().resolve())


def main() -> None:
    """Run the command in `sys.argv`: export a site, print the help or the version, or start the dashboard."""
    _consume_path_flags()
    if sys.argv[1:2] == ["export"]:
        sys.exit(_run_export(sys.argv[2:]))
    if {"-h", "--help"} & set(sys.argv[1:]) or sys.argv[1:] == ["help"]:
        print(HELP)
        return
    if {"-V", "--version"} & set(sys.argv[1:]):
        print(f"cauchyviz {__version__}")
        return
    from streamlit.web import cli

    package_directory = Path(__file__).parent
    # A wheel has the dashboard, its pages and its settings in app/; a checkout has them beside the package.
    app_directory = (
        package_directory / "app" if (package_directory / "app" / "dashboard.py").exists() else package_directory.parent
    )
    settings_path = app_directory / ".streamlit" / "config.toml"
    try:
        install_default_settings(settings_path)
    except (AttributeError, ImportError, TypeError):
        print(
            f"This Streamlit keeps its settings in another way, so its own order applies: {settings_path} "
            "wins over your own config.toml. Flags still win over both.",
            file=sys.stderr,
        )
    sys.argv = ["streamlit", "run", str(app_directory / "dashboard.py"), *sys.argv[1:]]
    # uvicorn raises Ctrl-C again after its shutdown, which Click would report as "Aborted!".
    signal.signal(signal.SIGINT, lambda *_: sys.exit(0))
    cli.main(prog_name="streamlit")
