"""`nightcough bedside`: the program on a bedside device."""

import argparse
import logging
import os
from contextlib import closing
from datetime import datetime
from pathlib import Path

# A second thread gains nothing on half a second of sound, and spins while it waits for more.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from platformdirs import user_data_path

from analysis.errors import InputError
from analysis.formats.batches.batch import MODES
from bedside import microphone, program
from bedside.monitor import Monitor
from bedside.pairing import pair
from bedside.spool import Spool, sole_use
from bedside.state import DeviceState

log = logging.getLogger("bedside")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--pair", metavar="LINK", help="the pairing link, or the code alone with --server")
    add("--server", metavar="URL", help="the server's address, when pairing by code")
    add("--allow-http", action="store_true", help="pair with a server that has no encryption")
    add(
        "--folder",
        type=Path,
        default=user_data_path("nightcough-bedside", appauthor=False),
        help="where the credential and unsent batches are kept (default: %(default)s)",
    )
    add("--mode", choices=MODES, help="keep to this mode, whichever the server asks for")
    add("--start", type=_time, metavar="TIME", help="replay at full speed, as if heard from TIME")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--microphone", metavar="NAME", help="its number, or part of its name")
    add("--replay", type=Path, metavar="FILE", help="listen to a recording, send all, and exit")
    add("--send-only", action="store_true", help="send what is waiting, and exit")
    add("--export", type=Path, metavar="FILE", help="copy what is waiting to a stream file")
    add("--list-microphones", action="store_true", help="list the microphones, and exit")


def run(options: argparse.Namespace) -> None:
    if options.start and not options.replay:
        raise InputError("--start needs --replay.")
    if options.server and not options.pair:
        raise InputError("--server needs --pair.")
    if options.list_microphones:
        print("\n".join(microphone.list_microphones()) or "No microphone was found.")
        return
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    log.setLevel(logging.INFO)
    with closing(Spool(options.folder)) as spool:
        if options.export:
            log.info("Batches exported: %d.", program.export(spool, options.export))
            return
        with sole_use(options.folder):
            if options.pair:
                pair(spool, options.pair, server=options.server, allow_http=options.allow_http)
            _monitor(DeviceState(spool, fixed_mode=options.mode), options)


def _monitor(state: DeviceState, options: argparse.Namespace) -> None:
    monitor = Monitor(state)
    with program.sending(state):
        log.info("Paired as %r. %s", state.settings.name, _schedule(state))
        if options.replay:
            monitor.replay(options.replay, start=options.start)
        elif not options.send_only:
            monitor.listen(options.microphone)
    if options.replay and not monitor.heard_s and not state.stopping.is_set():
        raise InputError(f"None of the recording was listened to. {_schedule(state)}")


def _schedule(state: DeviceState) -> str:
    settings = state.settings
    if not settings.listen:
        return "The server has told this device not to listen."
    if settings.window_start == settings.window_end:
        return "It listens day and night."
    window = f"{settings.window_start:%H:%M} to {settings.window_end:%H:%M}"
    return f"It listens from {window}, {settings.time_zone} time."


def _time(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise argparse.ArgumentTypeError("give a time with its offset: 2025-03-01T23:00+01:00")
    return moment
