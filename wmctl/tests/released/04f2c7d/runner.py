#!/usr/bin/env python3
"""A runner that makes windows spin and grow in. See docs/writing-an-animator.md."""

import argparse
import math
import os
import queue
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import quote

import grpc
from wm.v1.common_pb2 import Matrix, Point
from wm.v1.runner_pb2 import (
    TARGET_OPENING,
    AnimationTarget,
    FromRunner,
    OnAnimationStart,
    RegisterRunner,
    RunnerReply,
    ToRunner,
)
from wm.v1.runner_pb2_grpc import RemoteAnimationRunnerStub
from wm.v1.surface_pb2 import Apply, LayerChange, Operation, Transaction

Answer = Callable[[ToRunner], Iterator[FromRunner]]

DURATION_NS = 600_000_000
CHANNEL_OPTIONS = [("grpc.max_reconnect_backoff_ms", 200)]


def pose(app: AnimationTarget, progress: float) -> LayerChange:
    """Where an opening window is as `progress` goes from 0 to 1."""
    eased = 1 - (1 - progress) ** 3
    angle = (eased - 1) * math.tau
    cos, sin = eased * math.cos(angle), eased * math.sin(angle)
    # A matrix turns the layer about its top left corner, so shift the centre back into place.
    bounds = app.local_bounds
    x, y = (bounds.right - bounds.left) / 2, (bounds.bottom - bounds.top) / 2
    return LayerChange(
        layer=app.leash,
        matrix=Matrix(a=cos, b=sin, c=-sin, d=cos, tx=sin * y - cos * x, ty=-sin * x - cos * y),
        position=Point(x=bounds.left + x, y=bounds.top + y),
        alpha=min(1, 4 * progress),
    )


class Runner:
    """Turns each call from the core into the calls that answer it."""

    def __init__(self) -> None:
        self.playing: dict[str, OnAnimationStart] = {}
        self.duration = float(DURATION_NS)

    def answer(self, call: ToRunner) -> Iterator[FromRunner]:
        match call.WhichOneof("kind"):
            case "welcome":
                self.duration = DURATION_NS * call.welcome.settings.animation_scale
                print("ready", flush=True)
            case "settings":
                self.duration = DURATION_NS * call.settings.animation_scale
            case "on_animation_start":
                animation = call.on_animation_start
                self.playing[animation.token] = animation
                yield from self.draw(animation, animation.frame_time, *animation.start.operations)
            case "frame":
                if not self.playing:  # A frame needs its answer even after a cancellation.
                    yield FromRunner(apply=Apply())
                for animation in list(self.playing.values()):
                    yield from self.draw(animation, call.frame.time)
            case "on_animation_cancelled":
                self.playing.pop(call.on_animation_cancelled.token, None)
            case "ping":
                yield FromRunner(pong=call.ping)
            case "touch":
                print("touch", flush=True)
            case "refused":
                print(f"refused: {call.refused.message}", file=sys.stderr)

    def draw(self, animation: OnAnimationStart, now: int, *lead: Operation) -> Iterator[FromRunner]:
        elapsed, token = now - animation.frame_time, animation.token
        progress = elapsed / self.duration if elapsed < self.duration else 1
        opening = [app for app in animation.apps if app.mode == TARGET_OPENING]
        poses = [Operation(change=pose(app, progress)) for app in opening]
        frame = Transaction(operations=[*lead, *poses])
        yield FromRunner(apply=Apply(lease=token, transaction=frame, request_frame=progress < 1))
        if progress == 1:
            del self.playing[token]
            yield FromRunner(reply=RunnerReply(finished=RunnerReply.Finished(token=token)))


def default_runtime_dir() -> Path:
    if chosen := os.getenv("WM_RUNTIME_DIR"):
        return Path(chosen)
    if session := os.getenv("XDG_RUNTIME_DIR"):
        return Path(session, "leash")
    return Path(os.getenv("TMPDIR") or "/tmp", f"leash-{os.geteuid()}")


def serve(folder: Path, register: RegisterRunner, answer: Answer) -> None:
    """Answers the core's calls until it goes."""
    try:
        attach(folder, register, answer)
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.UNAVAILABLE:
            sys.exit(f"{error.code().name}: {error.details()}")
    except KeyboardInterrupt:
        return
    print("the core has gone", file=sys.stderr)


def attach(folder: Path, register: RegisterRunner, answer: Answer) -> None:
    address = f"unix:{quote(str(folder.absolute() / 'core.sock'))}"
    with grpc.insecure_channel(address, CHANNEL_OPTIONS) as channel:
        print(f"waiting for the core in {folder}", file=sys.stderr)
        grpc.channel_ready_future(channel).result()
        if folder.is_symlink() or folder.stat().st_uid != os.geteuid():
            sys.exit(f"the runtime folder {folder} is a link or belongs to another user")
        outbox = queue.SimpleQueue[FromRunner]()
        outbox.put(FromRunner(register=register))
        for call in RemoteAnimationRunnerStub(channel).Attach(iter(outbox.get, None)):
            for reply in answer(call):
                outbox.put(reply)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--name", default="spin", help="what launches call it (default: spin)")
    parser.add_argument("--gestures", action="store_true", help="also ask for edge touches")
    parser.add_argument(
        "--runtime-dir", type=Path, default=default_runtime_dir(), help="where core.sock is"
    )
    args = parser.parse_args()
    register = RegisterRunner(name=args.name, gestures=args.gestures)
    serve(args.runtime_dir, register, Runner().answer)


if __name__ == "__main__":
    main()
