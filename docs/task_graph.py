"""Draws images/task-graph.svg from the newest flow run on a Prefect server.

    export PREFECT_API_URL=http://127.0.0.1:4200/api
    gasclean run INBOX && python docs/task_graph.py

The boxes are the run's tasks, and the arrows are the inputs that the server recorded for them.
An arrow is left out where a longer path joins the same two boxes.
"""

from collections import defaultdict
from functools import cache
from pathlib import Path

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort

PICTURE = Path(__file__).with_name("images") / "task-graph.svg"
WIDTH, BOX_HEIGHT, GAP, MARGIN, LETTER = 720, 32, 22, 16, 8.4
LAST_STEP = "publish"


def recorded_inputs() -> dict[str, set[str]]:
    """The steps that fed each step. A step is the first word of its task runs' names."""
    with get_client(sync_client=True) as client:
        [flow_run] = client.read_flow_runs(sort=FlowRunSort.START_TIME_DESC, limit=1)
        tasks = client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [flow_run.id]}))
    step = {task.id: task.name.split()[0] for task in tasks}
    inputs = defaultdict(set)
    for task in tasks:
        for sources in task.task_inputs.values():
            inputs[step[task.id]] |= {step[source.id] for source in sources if source.id in step}
    return inputs


def draw(inputs: dict[str, set[str]]) -> str:
    @cache
    def before(step: str) -> frozenset[str]:
        return frozenset(inputs[step]).union(*map(before, inputs[step]))

    # Steps that follow the same ones lie side by side. A chain of single steps shares a row.
    levels = defaultdict(list)
    for step in sorted({LAST_STEP, *before(LAST_STEP)}):
        levels[len(before(step))].append(step)
    rows: list[tuple[bool, list[str]]] = []
    for _, steps in sorted(levels.items()):
        if len(steps) == 1 and rows and rows[-1][0]:
            rows[-1][1].append(steps[0])
        else:
            rows.append((len(steps) == 1, list(steps)))

    places = {}  # left, top and width
    for number, (_, steps) in enumerate(rows):
        widths = [LETTER * len(step) + GAP for step in steps]
        left = (WIDTH - sum(widths) - GAP * (len(steps) - 1)) / 2
        for step, width in zip(steps, widths, strict=True):
            places[step] = left, MARGIN + number * (BOX_HEIGHT + 2.5 * GAP), width
            left += width + GAP
    height = max(top for _, top, _ in places.values()) + BOX_HEIGHT + MARGIN
    arrows = [
        arrow(places[source], places[step])
        for step in places
        for source in sorted(inputs[step].difference(*map(before, inputs[step])))
    ]
    boxes = [box(step, *place) for step, place in places.items()]
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height:.0f}" '
            f'width="{WIDTH}" font-family="monospace" font-size="14" text-anchor="middle">',
            "<title>The Prefect tasks of a run, from ingest to publish</title>",
            '<marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" '
            'markerHeight="6" orient="auto"><path d="M0 0L8 4L0 8z" fill="#57606a"/></marker>',
            '<rect width="100%" height="100%" fill="white"/>',
            *arrows,
            *boxes,
            "</svg>\n",
        ]
    )


def box(step: str, left: float, top: float, width: float) -> str:
    return (
        f'<rect x="{left:.0f}" y="{top:.0f}" width="{width:.0f}" height="{BOX_HEIGHT}" rx="6" '
        f'fill="#e8f1fb" stroke="#2f6fad"/>'
        f'<text x="{left + width / 2:.0f}" y="{top + BOX_HEIGHT / 2 + 5:.0f}">{step}</text>'
    )


def arrow(source: tuple[float, ...], target: tuple[float, ...]) -> str:
    (left, top, width), (to_left, to_top, to_width) = source, target
    if top == to_top:
        path = f"M{left + width:.0f} {top + BOX_HEIGHT / 2:.0f}H{to_left:.0f}"
    else:
        middle = (top + BOX_HEIGHT + to_top) / 2
        path = f"M{left + width / 2:.0f} {top + BOX_HEIGHT:.0f}V{middle:.0f}"
        path += f"H{to_left + to_width / 2:.0f}V{to_top:.0f}"
    line = 'fill="none" stroke="#57606a" stroke-width="1.4" marker-end="url(#head)"'
    return f'<path d="{path}" {line}/>'


if __name__ == "__main__":
    PICTURE.write_text(draw(recorded_inputs()), encoding="utf-8")
