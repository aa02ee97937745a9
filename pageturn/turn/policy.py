"""When to turn. Each likely place votes for the page that it needs, and only a clear majority turns."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.following.follower import Followed
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.score.model import Score
from pageturn.support.binding import Bound, as_record, bind
from pageturn.support.jit import inner_kernel, kernel


class TurnSettings(NamedTuple):
    """A turn is expected if it leads on from the page that is shown. Any other must be much surer."""

    expected_chance: float = 0.7
    expected_log_odds: float = 10.0
    other_chance: float = 0.8
    other_log_odds: float = 17.0
    other_doubt: float = 0.03  # and the page that is shown must have less chance than this
    # While a way through a repeat that leaves the page for another has this chance, the branch is not settled.
    branch_chance: float = 0.04
    branch_frames: int = 10  # and it must have been settled for this long
    incumbent_log_odds: float = 50.0  # a path that has been followed this much longer than the likeliest
    incumbent_votes: float = 100.0  # counts this many times against a leap, which may be to a look-alike of it
    # If the page shown is surely wrong and the vote stays split, it is between passages with the same notes.
    # Any of them can be played from, so after a while the likeliest is shown.
    least_chance: float = 0.25
    expected_patience_frames: int = 30
    other_patience_frames: int = 60
    written_lead: bool = False  # the lead is at the written tempo, so a turn comes at one place whatever the player's
    hurry: float = 1.3  # time within a chord counts this much, since players cut long chords and rests short
    overdue_seconds: float = 0.6  # the last chord counts as read when it is this late: it may have passed unheard
    slack_seconds: float = 3.0  # the place may slip back this far after a turn without undoing it
    dwell_frames: int = 75  # a page stays at least this long, unless the player reaches its end
    glimpse_seconds: float = 0.7  # a page that would be up for less than this is passed over
    # Each leap of the pages adds 1 to the unrest, and then the next turn must be asked for longer. A stop clears it.
    unrest_seconds: float = 60.0  # in which it fades to 1 / e
    unrest_frames: float = 150.0  # times e (1 + e), where e is the excess over the allowance
    unrest_log_odds: float = 25.0  # and needs this much more for each 1
    allowed_unrest: float = 0.7  # twice this for an expected turn
    stop_seconds: float = 1.0
    # Where a line may have been misread: if the place is lost this near a page's end and the music goes on without a
    # break, the page is turned by the clock.
    reckoning_seconds: float = 0.0
    settle_frames: int = 50  # on another page for this long, and the last turn is over


def turn_settings(score: Score) -> TurnSettings:
    """The settings for a score file, a learned piece, or a score that was read from its pages."""
    return TurnSettings(written_lead=bool(score.learned_pages), reckoning_seconds=10.0 * bool(score.places))


# `left` is the page last turned from. Places on it that will leave it within `grace` seconds ask for no turn.
_MEMORY = np.dtype(
    [
        ("shown", "i8"),
        ("left", "i8"),
        ("grace", "f8"),
        ("settled", "i8"),
        ("stranded", "i8"),
        ("dwelt", "i8"),
        ("here", "i8"),
        ("wanted", "i8"),
        ("unrest", "f8"),
        ("asked", "i8"),  # the page that the vote is for
        ("asking", "i8"),  # and for how many frames it has been
        ("due", "i8"),  # the page that was to come next when the place was last sure, or 0
        ("due_seconds", "f8"),  # and in how long
        ("unsure", "i8"),  # frames since then
        ("forked", "i8"),  # frames for which an early turn must still wait for the branch to settle
    ]
)


class TurnPolicy:
    """Decides the page after each frame. `ahead` comes from `pages_ahead`."""

    def __init__(self, ahead: NDArray[np.void], page: int, settings: TurnSettings = TurnSettings()) -> None:
        self._ahead, self._settings, self._memory = ahead, settings, np.zeros(1, _MEMORY)
        self._shown = self._memory["shown"]
        self.reset(page)

    @property
    def page(self) -> int:
        return self._shown.item()

    def reset(self, page: int) -> None:
        """Show `page`, with no turn to protect."""
        self._memory.fill(0)
        self._memory["shown"], self._memory["dwelt"] = page, self._settings.dwell_frames

    def overrule(self, page: int) -> None:
        """The player has turned to `page`. It stays until they have played off the page that they are on."""
        memory = self._memory[0]
        agreed = memory["here"] == memory["wanted"] == page
        left = 0 if agreed else memory["here"] or page - 1
        memory["shown"], memory["left"], memory["grace"], memory["settled"] = page, left, math.inf, 0
        memory["due"] = 0

    def process(self, followed: Followed, *, lead_seconds: float, hold: bool = False) -> NDArray[np.int64]:
        """The page to show after each frame. With `hold` it stays, and catches up in one turn afterwards."""
        pages = np.empty(len(followed.reports), np.int64)
        self.bind(followed, pages)(len(pages), lead_seconds, hold)
        return pages

    def bind(self, followed: Followed, pages: NDArray[np.int64]) -> Callable[[int, float, bool], bool]:
        """`process` for so many of the first rows, with a lead and a hold. It says whether there was a turn."""
        arguments = followed, self._ahead, as_record(self._settings), self._memory, pages
        return bind(_decide, arguments, int, float, bool)


@inner_kernel
def _needed_page(place: np.void, ahead: np.void, s: Any, lead_seconds: float, usual_pace: float) -> int:
    stretch = math.exp(max(place["pace"], (place["pace"] + usual_pace) / 2))  # a rush seldom lasts
    if ahead["last_bar"] and not s.written_lead:  # nor need a slowing: here, turning early does no harm
        stretch = min(stretch, math.exp(usual_pace))
    elapsed = place["seconds"] * math.exp(-place["pace"])
    remaining = (ahead["latest"] - min(elapsed * s.hurry, ahead["seconds"])) * stretch
    lead = lead_seconds * stretch if s.written_lead else lead_seconds
    read = not s.written_lead and min(elapsed, ahead["seconds"] + s.overdue_seconds) >= ahead["read"]
    return ahead["next"] if ahead["next"] and (remaining <= lead or read) else ahead["page"]


@inner_kernel
def _poll(
    places: np.ndarray, aheads: np.ndarray, memory: np.void, wanted: int, s: Any, lead_seconds: float, usual_pace: float
) -> tuple[float, float]:
    """The chance that `wanted` is the page needed, and that the one shown will do."""
    votes = against = 0.0
    for place in places:
        ahead = aheads[place["node"]]
        needed = _needed_page(place, ahead, s, lead_seconds, usual_pace)
        if needed == memory["shown"] or (ahead["page"] == memory["left"] and ahead["soonest"] <= memory["grace"]):
            against += place["chance"] * (
                s.incumbent_votes if place["log_odds"] > places[0]["log_odds"] + s.incumbent_log_odds else 1
            )
        elif needed == wanted:
            votes += place["chance"]
    return votes, against


@inner_kernel
def _branch_settled(places: np.ndarray, aheads: np.ndarray, memory: np.void, s: Any) -> bool:
    """Whether the places on the page agree where it leads. Two endings may begin with the same notes."""
    best, dissent = aheads[places[0]["node"]], 0.0
    for place in places:
        ahead = aheads[place["node"]]
        elsewhere = ahead["next"] != best["next"] and (ahead["next"] != 0 or ahead["soonest"] == math.inf)
        dissent += place["chance"] * (elsewhere and ahead["page"] == best["page"])
    memory["forked"] = s.branch_frames if dissent > s.branch_chance else max(0, memory["forked"] - 1)
    return bool(memory["forked"] == 0)


@inner_kernel
def _insists(memory: np.void, s: Any, page: int, expected: bool, quiet_seconds: float) -> bool:
    """Whether the vote has been for `page`, which is 0 for none, long enough for pages as restless as these."""
    memory["asking"] = memory["asking"] + 1 if page == memory["asked"] else 0
    memory["asked"] = page
    memory["unrest"] *= 0.0 if quiet_seconds > s.stop_seconds else 1 - HOP_SECONDS / s.unrest_seconds
    excess = max(0.0, memory["unrest"] - s.allowed_unrest * (1 + expected))
    return bool(page and memory["asking"] + 1 > s.unrest_frames * excess * (1 + excess))


@inner_kernel
def _reckon(memory: np.void, s: Any, place: np.void, ahead: np.void, report: np.void, sure: bool) -> bool:
    """Keep the time to the page's end. Returns whether that is all there is to go by."""
    if sure:
        stretch = math.exp(report["usual_pace"])
        memory["due_seconds"] = ahead["latest"] * stretch - min(place["seconds"], ahead["seconds"] * stretch)
        near = ahead["page"] == memory["shown"] and memory["due_seconds"] < s.reckoning_seconds
        memory["due"], memory["unsure"] = ahead["next"] * near, 0
    else:
        memory["due_seconds"] -= HOP_SECONDS
        memory["unsure"] += 1
    if report["quiet_seconds"] > s.stop_seconds:
        memory["due"] = 0
    return bool(memory["due"] and memory["unsure"] > s.other_patience_frames and report["quiet_seconds"] == 0)


@kernel
def _decide(bound: Bound, frames: int, lead_seconds: float, hold: bool) -> bool:
    (places, reports), aheads, settings, memories, pages = bound.arguments
    s, memory, turned = settings[0], memories[0], False
    for frame in range(frames):
        usual = reports[frame]["usual_pace"]
        best, log_odds = aheads[places[frame, 0]["node"]], places[frame, 0]["log_odds"]
        wanted = _needed_page(places[frame, 0], best, s, lead_seconds, usual)
        sure = log_odds > s.expected_log_odds and reports[frame]["confidence"] > s.expected_chance
        reckoned = _reckon(memory, s, places[frame, 0], best, reports[frame], sure)
        if sure or reports[frame]["belief"] < 0.5:
            memory["here"], memory["wanted"] = best["page"] if sure else 0, wanted
        memory["settled"] = memory["settled"] + 1 if sure and best["page"] != memory["left"] else 0
        if memory["settled"] > s.settle_frames:
            memory["left"] = 0
        expected, lead = best["page"] == memory["shown"], lead_seconds
        if not expected and best["page"] != memory["left"]:  # don't leap to a page only to leave it at once
            lead += s.glimpse_seconds
            wanted = _needed_page(places[frame, 0], best, s, lead, usual)
        votes, against = 0.0, 1.0
        needed = s.expected_log_odds if expected else s.other_log_odds
        needed += s.unrest_log_odds * max(0.0, memory["unrest"] - s.allowed_unrest)
        if wanted != memory["shown"] and log_odds > needed:
            votes, against = _poll(places[frame], aheads, memory, wanted, s, lead, usual)
            against += 1 - reports[frame]["belief"]
        memory["stranded"] = memory["stranded"] + 1 if against < s.other_doubt else 0
        clear = votes > s.expected_chance if expected else votes > s.other_chance and against < s.other_doubt
        patience = s.expected_patience_frames if expected else s.other_patience_frames
        memory["dwelt"] += 1
        settled = _branch_settled(places[frame], aheads, memory, s)
        early, unheard = wanted != best["page"], reports[frame]["guessed"] and not (expected and best["doubtful"])
        may_turn = not (hold or unheard) and (settled or not early) and (expected or memory["dwelt"] > s.dwell_frames)
        asked = wanted if clear or (memory["stranded"] > patience and votes > s.least_chance) else 0
        if _insists(memory, s, asked, expected, reports[frame]["quiet_seconds"]) and may_turn:
            memory["unrest"] += not expected
            margin = s.slack_seconds * math.exp(-places[frame, 0]["pace"])
            memory["grace"] = margin + (best["soonest"] if early else 0.0)
            memory["left"], memory["shown"] = best["page"] if early else memory["shown"], wanted
            memory["settled"] = memory["stranded"] = memory["dwelt"] = 0
            memory["due"], turned = 0, True
        elif reckoned and memory["due_seconds"] < lead_seconds and not hold:
            memory["left"], memory["shown"], memory["grace"] = memory["shown"], memory["due"], s.reckoning_seconds
            memory["settled"] = memory["stranded"] = memory["dwelt"] = memory["due"] = 0
            turned = True
        pages[frame] = memory["shown"]
    return turned
