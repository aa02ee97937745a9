"""The follower's tuned numbers. docs/following.md says how they were chosen."""

from typing import NamedTuple


class FollowSettings(NamedTuple):
    """Spreads are in natural logarithms of time, log odds in nats, and rates are a frame."""

    # What a chord is worth
    miss: float = 0.15  # the chance that a written note is left out, or not heard
    gain: float = 200.0  # how much likelier a sure attack is on a written note than at random
    chord_temper: float = 0.4  # a chord's notes are not independent evidence: n of them count as n ** 0.6
    spread_frames: float = 1.5  # a note that trails its chord by this much counts 1 / e
    ornament_gain: float = 7.0  # the same as `gain`, for a grace note or mordent, whose time is not written
    trill_gain: float = 60.0  # more, or written-out figures nearby would explain a trill better than itself
    ornament_proof: float = 0.5  # the share of either that proves the piece: any music has two such notes somewhere
    held_weight: float = 0.25  # low, because frames overlap and a held chord says the same again and again
    note_set_weight: float = 0.15  # Algorithm 3's notes beside the network's held keys

    # The rival earns about midway between the right score and a wrong one in the same key and style
    rival_gain: float = 5.0  # it explains each frame's clearest attack, this well
    rival_weight: float = 0.75
    rival_clear: float = 0.4  # and gains by every clear attack, so that a path must explain those
    rival_held: float = 0.25  # the cosine that any chord would reach
    leniency: float = 0.75  # it earns less while a player who was followed plays on, however badly
    lenient_doubt: float = 8.0
    to_rival: float = 1e-7  # so about three notes must go unexplained before a search begins
    from_rival: float = 0.04

    # Doubt, which a path must overcome before it turns a page
    doubt_rate: float = 0.5  # for each clear attack that the rival explains; talk has few
    most_doubt: float = 120.0  # above what a look-alike piece reaches in a matching passage
    trust_log_odds: float = 80.0  # this much beyond the doubt clears it
    forgiving_seconds: float = 2.5  # it fades in silence, after which the right piece may begin

    # Timing
    timing: float = 0.15  # the spread of a chord's length at a steady tempo
    jitter_seconds: float = 0.02  # and the spread in seconds that short chords feel
    haste: float = 0.1  # makes very short chords rarer than very long ones
    tempo_drift: float = 0.08  # in a second
    surprise: float = 0.2  # a chord of unexpected length loosens the tempo, for a sudden change
    return_rate: float = 0.1  # a second, to the player's usual tempo
    usual_seconds: float = 15.0  # which is the mean over this long
    first_tempo: float = 0.45  # half or twice the written tempo is still within two spreads
    resumed_tempo: float = 0.2  # after a leap

    # Where a lost player is sought
    after_pause: float = 0.6  # the search that an overdue chord starts, beside playing on
    leap_exact: float = 0.8  # at the very next chord
    leap_near: float = 0.09  # a little further on
    leap_back: float = 0.035  # in the last `back_seconds`
    leap_anywhere: float = 0.035
    leap_opening: float = 0.002  # at the start of each movement
    back_seconds: float = 40.0
    behind_seconds: float = 1.0  # "a little further on" begins this far back
    leap_unpaused: float = 0.02  # the last three count this much for a player who has not stopped
    pause_seconds: float = 1.5  # a quiet this long is a stop
    adrift_seconds: float = 6.0  # and so is being lost this long
    anchor_log_odds: float = 20.0  # for a place to be sought around later
    search_above: float = 4e-6  # with less weight to share out, the score is not searched

    # Which states are kept
    beam: float = 1e-6  # beside the strongest
    most_states: int = 600
    faint: float = 0.01  # a state in another passage fades if it is this weak
    incumbent_log_odds: float = 50.0  # or this far behind the incumbent's log odds
    fade: float = 0.97
