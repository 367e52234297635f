"""What a notebook shows."""

import base64
import html
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

MOST_ROWS = 100


class Picture:
    """A report, a diagram or an animation. A notebook shows it inline."""

    def __init__(self, content: bytes, media_type: str) -> None:
        self.content, self.media_type = content, media_type

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it to a file."""
        Path(path).write_bytes(self.content)

    def _repr_html_(self) -> str | None:
        if self.media_type == "image/gif":
            data = base64.b64encode(self.content).decode()
            return f'<img alt="The cells" src="data:image/gif;base64,{data}">'
        if self.media_type == "image/svg+xml":
            return None
        # A frame keeps the page's styles and scripts from those of the notebook.
        page, size = (
            html.escape(self.content.decode()),
            "width:100%;height:800px;border:0",
        )
        return (
            f'<iframe sandbox="allow-scripts" style="{size}" srcdoc="{page}"></iframe>'
        )

    def _repr_svg_(self) -> str | None:
        return self.content.decode() if self.media_type == "image/svg+xml" else None

    def __repr__(self) -> str:
        return f"<devs.Picture of {len(self.content)} bytes of {self.media_type}>"


def _row(tag: str, cells: Sequence[Any]) -> str:
    texts = (
        "" if it is None else f"{it:.5g}" if isinstance(it, float) else it
        for it in cells
    )
    return (
        "<tr>"
        + "".join(f"<{tag}>{html.escape(str(it))}</{tag}>" for it in texts)
        + "</tr>"
    )


def summary_table(
    summary: Mapping[str, list[Any]], shown: Sequence[str], answer: str | None
) -> str:
    # The column of the measures is just before those of the estimates.
    *_, measure = (name for name in summary if name.split(" ")[0] == "measure")
    wanted = set(shown)
    rows = [
        row for *row, name in zip(*summary.values(), summary[measure]) if name in wanted
    ]
    body = "".join(_row("td", row) for row in rows[:MOST_ROWS])
    notes = [answer] if answer else []
    if len(rows) > MOST_ROWS:
        notes.append(f"`summary` has {len(rows) - MOST_ROWS} more such rows.")
    below = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    return f"<table><thead>{_row('th', list(summary))}</thead><tbody>{body}</tbody></table>{below}"
