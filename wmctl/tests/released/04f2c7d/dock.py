#!/usr/bin/env python3
"""A hold that shows a row of running apps. A tap brings one up. See docs/writing-an-animator.md."""

from collections.abc import Iterator

from runner import default_runtime_dir, serve
from wm.v1.common_pb2 import TOUCH_UP, TRANSIT_TO_FRONT, Matrix, Point, Rect
from wm.v1.container_pb2 import ContainerOp, ContainerTransaction
from wm.v1.hold_pb2 import HoldCall, HoldNews, HoldRequest
from wm.v1.runner_pb2 import FromRunner, RegisterRunner, RunnerReply, ToRunner
from wm.v1.surface_pb2 import Apply, LayerChange, Operation, Transaction

HOLD = 1
SLOTS = 5


class Dock:
    def __init__(self) -> None:
        self.cards: set[int] = set()
        self.tasks: list[str] = []
        self.slot_width = 1

    def answer(self, call: ToRunner) -> Iterator[FromRunner]:
        match call.WhichOneof("kind"), call.hold.WhichOneof("kind"):
            case "welcome", _:
                take = HoldCall.Take(hold=HOLD, request=HoldRequest(name="dock", cards=True))
                yield FromRunner(hold=HoldCall(take=take))
            case "hold", "state":
                yield from self.lay_out(call.hold.state)
            case "hold", "touch":
                yield FromRunner(apply=Apply())
                yield from self.pick(call.hold.touch)
            case "hold", "ended":
                raise SystemExit
            case "on_animation_start", _:
                # A switch is ours to play. Finished at once, it is cross-faded by the core.
                finished = RunnerReply.Finished(token=call.on_animation_start.token)
                yield FromRunner(reply=RunnerReply(finished=finished))
            case "ping", _:
                yield FromRunner(pong=call.ping)

    def lay_out(self, news: HoldNews.State) -> Iterator[FromRunner]:
        screen, tasks = news.state.bounds, news.state.tasks
        width, height = screen.right // SLOTS, screen.bottom // SLOTS
        top = screen.bottom - height * 5 // 4
        # The card of a task that has gone is ours to remove.
        cards = {task.card for task in tasks}
        changes = [LayerChange(layer=card, remove=True) for card in self.cards - cards]
        for slot, task in enumerate(tasks):
            zoom = 0.9 * width / (task.bounds.right - task.bounds.left)
            place, size = Point(x=(slot + 0.05) * width, y=top), Matrix(a=zoom, d=zoom)
            changes.append(LayerChange(layer=task.card, position=place, matrix=size, visible=True))
        self.cards, self.tasks, self.slot_width = cards, [it.task.name for it in tasks], width

        transaction = Transaction(operations=[Operation(change=change) for change in changes])
        yield FromRunner(apply=Apply(lease=news.lease, transaction=transaction))
        row = Rect(left=0, top=top, right=width * len(tasks), bottom=top + height)
        yield FromRunner(hold=HoldCall(set_regions=HoldCall.SetRegions(hold=HOLD, regions=[row])))

    def pick(self, touch: HoldNews.Touch) -> Iterator[FromRunner]:
        slot = int(touch.position.x // self.slot_width)
        if touch.phase == TOUCH_UP and 0 <= slot < len(self.tasks):
            reorder = ContainerOp.Reorder(container=self.tasks[slot], to_top=True)
            changes = ContainerTransaction(operations=[ContainerOp(reorder=reorder)])
            organize = HoldCall.Organize(hold=HOLD, transit=TRANSIT_TO_FRONT, changes=changes)
            yield FromRunner(hold=HoldCall(organize=organize))


if __name__ == "__main__":
    serve(default_runtime_dir(), RegisterRunner(name="dock"), Dock().answer)
