"""The venue's batches, which one bad item fails whole."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import TypeVar

from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.venues.ascendex.errors import BatchError

R = TypeVar("R")

SIZE = 10


async def send_sparing_the_innocent(
    keys: Sequence[str], send: Callable[[list[str]], Awaitable[Mapping[str, R]]]
) -> list[R | GatewayError]:
    """A result for each key. A refusal proves that nothing was carried out, so the items not at fault go again."""
    results: dict[str, R | GatewayError] = {}
    while waiting := [key for key in dict.fromkeys(keys) if key not in results]:
        try:
            answers = await send(waiting)
            results |= {key: answers.get(key, bad_reply("it leaves out an item of the batch")) for key in waiting}
        except GatewayError as error:
            named = error.culprits if isinstance(error, BatchError) else {}
            results |= {key: named[key] for key in waiting if key in named} or dict.fromkeys(waiting, error)
    return [results[key] for key in keys]
