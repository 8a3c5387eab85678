"""A sequence whose items are made when they are asked for."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import SupportsIndex, TypeVar, overload

Item = TypeVar("Item")


class Lazy(Sequence[Item]):
    @abstractmethod
    def _item(self, index: int) -> Item:
        """The index counts from 0, and is within the length."""

    @overload
    def __getitem__(self, index: SupportsIndex) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Item | list[Item]:
        indices = range(len(self))
        return list(map(self._item, indices[index])) if isinstance(index, slice) else self._item(indices[index])
