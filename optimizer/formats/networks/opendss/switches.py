"""A SwtControl's `action` and `normal` wait for the next Solve, which is not run while reading."""

from typing import Any

from optimizer.formats.networks.opendss.syntax import Parameter


class SwitchOrders:
    def __init__(self, dss: Any) -> None:
        self.dss = dss
        self._watched: list[str] = []
        self._to_open: dict[str, bool] = {}  # by control

    def watch(self, names: list[str], given: list[Parameter]) -> None:
        if any(
            parameter.is_named("action", 1)
            or parameter.is_named("normal", 1)
            or parameter.is_named("state", 2)
            for parameter in given
        ):
            self._watched += names

    def take_note(self) -> None:
        """Once a control's statement is complete: it has an order if its state is not its switch's."""
        for name in self._watched:
            self._to_open.pop(name, None)
            self.dss.Circuit.SetActiveElement(f"swtcontrol.{name}")
            wants_open = self.dss.Properties.Value("State").lower().startswith("o")
            if (terminal := self._select_switch(name)) and wants_open != self.dss.CktElement.IsOpen(
                terminal, 1
            ):
                self._to_open[name] = wants_open
        self._watched = []

    def carry_out(self) -> None:
        self.take_note()
        for name, wants_open in self._to_open.items():
            if terminal := self._select_switch(name):
                (self.dss.CktElement.Open if wants_open else self.dss.CktElement.Close)(terminal, 0)
        self._to_open = {}

    def _select_switch(self, name: str) -> int:
        """Make a control's switch the active element.

        Returns its terminal, or 0 if the control cannot act.
        """
        dss = self.dss
        if dss.Circuit.SetActiveElement(f"swtcontrol.{name}") < 0 or not dss.CktElement.Enabled():
            return 0
        is_locked = dss.Properties.Value("Lock").lower() in ("yes", "true")
        switch, terminal = dss.Properties.Value("SwitchedObj"), int(dss.Properties.Value("SwitchedTerm"))
        return 0 if is_locked or not switch or dss.Circuit.SetActiveElement(switch) < 0 else terminal
