"""The entry point of ``wflo``."""

import atexit
import gc

# Imports make some 300,000 lasting objects. At Python's own threshold, the collector would search
# them for garbage again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status.

    Without `arguments` it takes those of the process, whose garbage collector it then tunes.
    """
    if arguments is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # the system frees the memory sooner than Python does
    from openmdao_wflo.cli.app import run

    run(arguments)
