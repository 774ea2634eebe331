"""`compile`."""

import click

from instances.errors import InputError
from rootspan.commands.options import Command
from rootspan.streams import say


@click.command("compile", cls=Command)
def compile_kernels() -> int:
    """Compile all kernels now, so that no solve has to.

    They are kept in the user's cache folder, or under NUMBA_CACHE_DIR if that is set.
    """
    from core.kernels import cache, jit
    from rootspan.packages import kernels
    from rootspan.solving.compilation import note_fallback

    note_fallback()
    found, earlier = kernels(), len(cache.failures)
    for count, kernel in enumerate(found, start=1):
        say(f"{count:3} of {len(found)}  {kernel.title}")
        kernel.load()
        if failures := cache.failures[earlier:]:
            raise InputError(f"the kernels cannot be saved ({failures[0]}); {cache.ADVICE}")
    place = cache.folder() if jit.fallback_reason is None else "numba's own cache"
    click.echo(f"{len(found)} kernels are ready. New ones are saved in {place}.")
    return 0
