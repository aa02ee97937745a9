"""Put the forward pass in numba's cache. A first start runs this in a second process, beside its own compiling."""

from pageturn.following.chain import build_chain
from pageturn.following.follower import Follower
from pageturn.score.model import Measure, Note, Part, Score
from pageturn.support.garbage import few_collections

if __name__ == "__main__":
    with few_collections():
        Follower(build_chain(Score("", (Part(""),), (Measure("1", 4.0),), (Note(1, 0.0, 60, 1.0),)))).compile()
