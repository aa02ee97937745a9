"""The follower with one kind of evidence, or one safeguard, taken away. Nothing is tuned again to make up for it."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from pageturn.events import Event, Turn
from pageturn.following.follower import Follower
from pageturn.following.narrator import Narrator, NarratorSettings
from pageturn.pipeline import Options, chain_for, follow_settings
from pageturn.pitch.entries import EntryFinder
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.spectrum import frame_time
from pageturn.score.model import Score
from pageturn.turn.pages import pages_ahead
from pageturn.turn.policy import TurnPolicy, turn_settings


class Variant(NamedTuple):
    changes: dict[str, Any]
    listen_by: Literal["attacks", "note-sets"] = "attacks"


VARIANTS = {
    "Everything": Variant({}),
    "Note sets only by way of the network": Variant({"set_weight": 0.0, "presence_named": 0.0}),
    "Attacks alone": Variant({"set_weight": 0.0, "held_weight": 0.0, "presence_weight": 0.0, "rival_presence": 0.0}),
    "Note sets alone, without the network": Variant({}, "note-sets"),
    "No background": Variant({"crowding": 0.0}),
    "No doubt": Variant({"doubt_rate": 0.0, "doubt_adrift": 0.0}),
    "Leaps as cheap without a pause": Variant({"leap_unpaused": 1.0, "fade": 1.0}),
}


def events_of(variant: Variant, score: Score, evidence: Evidence, options: Options = Options()) -> list[Event]:
    """The positions and turns that the pipeline would give."""
    if variant.listen_by == "note-sets":
        evidence = Evidence.empty(len(evidence.cents))._replace(note_sets=evidence.note_sets, cents=evidence.cents)
        EntryFinder().prepare(evidence)()
    chain = chain_for(score, options)
    settings = follow_settings(score, chain, replace(options, listen_by=variant.listen_by))._replace(**variant.changes)
    followed = Follower(chain, settings).process(evidence)
    pages = TurnPolicy(pages_ahead(chain, score), 1, turn_settings(score)).process(
        followed, lead_seconds=options.lead_seconds
    )
    turns = [Turn(frame_time(frame), int(pages[frame])) for frame in np.flatnonzero(np.diff(pages, prepend=1)).tolist()]
    return [*Narrator(chain, score, NarratorSettings(counting=settings.accompanied)).process(followed, 0), *turns]
