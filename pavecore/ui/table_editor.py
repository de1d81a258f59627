"""An editable table. Its cells are native inputs managed by `frontend/table.js`, so a redraw loses no keystroke."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import Any

import streamlit as st

from pavecore.ui.scripts import component
from pavecore.ui.table_draft import Row, TableColumn, TableDraft
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import action, literal
from pavecore.ui.workspace import Workspace


@dataclass
class _Heard:
    """The last step received from the browser, and a lock, because runs overlap when the user types quickly."""

    serial: int = 0
    turn: Lock = field(default_factory=Lock)


@dataclass(frozen=True)
class EditableTable:
    name: str
    columns: Sequence[TableColumn]
    read: Callable[[], list[Row]]
    write: Callable[[list[Row]], object]
    """Stores the rows, or rejects them by raising `InputError`."""
    named_by: str = ""
    """The field that names a row. If it is set, rows can be added and removed. Otherwise the table has a single row."""

    @property
    def key(self) -> str:
        return f"table-{self.name}"


def edit_table(space: Workspace, table: EditableTable) -> None:
    """Draw an editable table. An invalid cell stays as typed, with a message, until it is fixed or replaced."""
    draft, heard = _draft(space, table), st.session_state.setdefault(f"{table.key}-heard", _Heard())
    rows = [draft.merged(index) for index in range(len(draft.typed))]
    columns = [
        {"field": each.field, "heading": each.heading, "kind": each.kind, "help": each.help}
        | {"choices": list(each.choices.items()), "blank": each.shown({})}
        for each in table.columns
    ]
    data = {
        "name": table.name,
        "columns": columns,
        "namedBy": table.named_by,
        "rows": [{column.field: column.shown(row) for column in table.columns} for row in rows],
        "faults": [fault[:2] for fault in draft.faults],
        "heard": heard.serial,
    }
    with st.container(gap="xsmall"):
        component("table")(key=table.key, data=data, on_steps_change=partial(_hear, space, table, heard))
        if messages := _messages(table, draft):
            st.error("\n\n".join(map(literal, messages)), icon=":material/error:")


def _messages(table: EditableTable, draft: TableDraft) -> list[str]:
    headings, messages = {column.field: column.heading for column in table.columns}, []
    for index, name, reason in draft.faults:
        row = draft.merged(index).get(table.named_by) or f"row {index + 1}"
        if not name:
            messages.append(f"The new row {index + 1} is not in use. {reason}")
        elif name in headings:
            messages.append(f"'{headings[name]}'{f' of {row}' if table.named_by else ''} is not in use. {reason}")
    return messages


def _draft(space: Workspace, table: EditableTable) -> TableDraft:
    rows, held = table.read(), space.inputs.get(table.key)
    if held and held["rows"] == rows:
        return TableDraft(table.columns, rows, [dict(row) for row in held["typed"]], list(held["faults"]))
    return TableDraft(table.columns, rows, [{} for _ in rows], [])


def _hear(space: Workspace, table: EditableTable, heard: _Heard) -> None:
    """Apply the new steps. Streamlit delivers only the latest message, so each repeats the unanswered steps."""
    steps = st.session_state[table.key].get("steps") or ()
    with heard.turn:
        for step in steps:
            if step["serial"] > heard.serial:
                heard.serial = step["serial"]
                action(
                    _remove if "remove" in step else _take, space, table, step, doing=f"Typing in the {table.name}"
                )()


def _remove(space: Workspace, table: EditableTable, step: dict[str, Any]) -> None:
    with undoable(space, f"Deleting {table.name}"):
        _take(space, table, step)


def _take(space: Workspace, table: EditableTable, step: dict[str, Any]) -> None:
    draft = _draft(space, table)
    if "remove" in step:
        draft.remove(step["remove"], table.write)
    for cell in step.get("cells", ()):
        draft.enter(*cell)
    draft.settle(table.write)
    if draft.faults:
        space.inputs[table.key] = {"rows": table.read(), "typed": draft.typed, "faults": draft.faults}
    else:
        space.inputs.pop(table.key, None)
