"""Put the kernels from evidence to turns in numba's cache: the half of a first start's compiling done on another core.

They are all of those that use `bind`. Two processes must not add to one kernel's cache at once, and `bind` has one.
"""

import numpy as np

from pageturn.following.chain import build_chain
from pageturn.following.follower import Followed, Follower
from pageturn.following.narrator import Narrator
from pageturn.pitch.evidence import Evidence
from pageturn.score.model import Measure, Note, Part, Score
from pageturn.support.garbage import few_collections
from pageturn.support.processes import give_way
from pageturn.turn.pages import pages_ahead
from pageturn.turn.policy import TurnPolicy

if __name__ == "__main__":
    give_way()
    score = Score("", (Part(""),), (Measure("1", 4.0),), (Note(1, 0.0, 60, 1.0),))
    chain, followed = build_chain(score), Followed.empty(2)
    with few_collections():
        Follower(chain).bind(Evidence.empty(2), followed)
        Narrator(chain, score).bind(followed)
        TurnPolicy(pages_ahead(chain, score), 1).bind(followed, np.zeros(2, np.int64))
