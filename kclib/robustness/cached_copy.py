"""A property that is computed once, and that gives each reader its own copy."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class cached_copy(Generic[T]):
    """Like `functools.cached_property`, but changing the value does not change the cache."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        cache, key = vars(instance), f"_{self.compute.__name__}"
        if key not in cache:
            cache[key] = self.compute(instance)
        value: T = deepcopy(cache[key])
        return value
