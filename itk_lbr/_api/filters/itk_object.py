"""The methods of `itk.Object`: names, metadata, modification times and observers."""

from functools import partial
from typing import Any, TypeVar

from .base import Filter

Self = TypeVar("Self", bound="ItkObject")


def load_itk() -> Any:
    """Return `itk`, which is imported only when the first ITK-style filter is made."""
    import itk

    return itk


class ItkObject(Filter):
    """A filter that answers as an `itk.Object` does, with the help of a real one."""

    _object: Any
    _commands: dict[int, Any]

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        self = super().__new__(cls)
        self._object, self._commands = load_itk().Object.__New_orig__(), {}
        return self

    def CreateAnother(self: Self) -> Self:
        """Return a new filter of this class. As in ITK, it has the default settings."""
        return type(self)()

    Clone = CreateAnother

    @classmethod
    def cast(cls: type[Self], instance: Any) -> Self | None:
        """Return `instance` if it is of this class, and None if not."""
        return instance if isinstance(instance, cls) else None

    def GetNameOfClass(self) -> str:
        return type(self).__name__

    def SetObjectName(self, name: str) -> None:
        """Give the filter a name, for the program's own use."""
        self._object.SetObjectName(name)

    def GetObjectName(self) -> str:
        return self._object.GetObjectName()

    def SetMetaDataDictionary(self, dictionary: Any) -> None:
        """Set the metadata of the filter itself. The output does not get it."""
        self._object.SetMetaDataDictionary(dictionary)

    def GetMetaDataDictionary(self) -> Any:
        return self._object.GetMetaDataDictionary()

    def Print(self, stream: Any) -> None:
        """Write the settings to an `itk.ostream`."""
        text = f"{self}\n"
        stream.write(text, len(text.encode()))

    @staticmethod
    def SetGlobalWarningDisplay(display: bool) -> None:
        """Show or hide the warnings of ITK's own filters. Ours are Python warnings."""
        load_itk().Object.SetGlobalWarningDisplay(display)

    @staticmethod
    def GetGlobalWarningDisplay() -> bool:
        return load_itk().Object.GetGlobalWarningDisplay()

    @classmethod
    def GlobalWarningDisplayOn(cls) -> None:
        cls.SetGlobalWarningDisplay(True)

    @classmethod
    def GlobalWarningDisplayOff(cls) -> None:
        cls.SetGlobalWarningDisplay(False)

    # Modification times

    def Modified(self) -> None:
        """Make the next update compute again."""
        self._object.Modified()
        self._fire("ModifiedEvent")

    def _changed(self) -> None:
        self.Modified()

    def GetMTime(self) -> int:
        """Return when the filter was last modified, on ITK's clock."""
        return self._object.GetMTime()

    def GetTimeStamp(self) -> Any:
        """Return the same time as an `itk.TimeStamp`."""
        return self._object.GetTimeStamp()

    # Observers

    def AddObserver(self, event: Any, command: Any) -> int:
        """Call a function of no arguments, or an `itk.Command`, on an event. Returns a tag."""
        itk = load_itk()
        if not isinstance(event, itk.EventObject):
            raise TypeError(f"expected an event such as itk.ProgressEvent(), not {event!r}")
        is_command = isinstance(command, itk.Command)
        callback = partial(command.Execute, self._object, event) if is_command else command
        tag = self._observe(event.GetEventName(), callback)
        if is_command:
            self._commands[tag] = command
        return tag

    def GetCommand(self, tag: int) -> Any:
        """Return the observer with this tag as an `itk.Command`, or None."""
        if tag in self._observers and tag not in self._commands:
            self._commands[tag] = load_itk().PyCommand.__New_orig__()
            self._commands[tag].SetCommandCallable(self._observers[tag][1])
        return self._commands.get(tag)

    def InvokeEvent(self, event: Any) -> None:
        """Call the observers of an event."""
        self._fire(event.GetEventName())

    def HasObserver(self, event: Any) -> bool:
        return any(
            name in (event.GetEventName(), "AnyEvent") for name, _ in self._observers.values()
        )

    def RemoveObserver(self, tag: int) -> None:
        self._observers.pop(tag, None)
        self._commands.pop(tag, None)

    def RemoveAllObservers(self) -> None:
        self._observers.clear()
        self._commands.clear()
