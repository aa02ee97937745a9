"""The follower's tuned numbers. docs/following.md states the model, and says how they were chosen."""

from typing import Any, NamedTuple

Settings = Any  # in a kernel: a record with the fields of FollowSettings


class FollowSettings(NamedTuple):
    """Spreads are in natural logarithms of time, log odds in nats, and rates are a frame."""

    accompanied: bool = False  # the score is one line, and whatever else sounds is accompaniment
    find_pitch: bool = False

    # What a chord's attack is worth
    gain: float = 200.0  # how much likelier a sure attack is on a written note than on a key that is never struck
    crowding: float = 240.0  # that is divided by 1 + this times the key's usual attack
    background_seconds: float = 3.0  # which is the mean over this long
    spread_frames: float = 1.5  # a note that trails its chord by this much counts 1 / e
    miss: float = 0.15  # the chance that a written note is not heard on its key
    misheard: float = 0.7  # the share of those that are still heard as an onset, so that notes can be counted
    onset_floor: float = 0.25  # of the usual onset: a weaker one is mostly noise
    most_onset: float = 5.0
    blur_seconds: float = 0.15  # notes closer than this can't be counted, so the tempo must carry them
    quick_miss: float = 0.2  # added to `miss` for such a note
    blur: float = 0.85  # and to its likelihood ratio, if it is also repeated, very low, or under a trill
    rolled: float = 0.3  # the odds that a chord of three or more notes is rolled
    roll_gain: float = 60.0  # `gain` and `spread_frames` for that
    roll_frames: float = 10.0
    ornament_gain: float = 7.0  # the same as `gain`, for a grace note or mordent, whose time is not written
    trill_gain: float = 35.0  # more, or written-out figures nearby would explain a trill better than itself
    ornament_proof: float = 0.5  # the share of either that proves the piece: any music has two such notes somewhere

    # What its sounding is worth. The weights are low, because frames overlap and say the same again and again.
    held_weight: float = 0.25  # for the cosine between the keys that should be held and those that are
    presence_weight: float = 0.0  # for each written key being held more than usual, whatever else is
    presence_floor: float = 0.1
    presence_named: float = 0.15  # a key in the note set counts as this much more held
    presence_seconds: float = 10.0  # what is usual is the mean over this long
    lately_seconds: float = 0.6  # or a share of the mean over this long, so that one long note proves only so much
    lately_share: float = 0.3
    set_weight: float = 0.0  # for the note set against the chord's template
    set_unwritten: float = 0.6  # the share of named notes that no chord explains
    set_any_key: float = 0.01  # those fall this often on any key,
    set_usual_key: float = 0.5  # and this often on the keys named lately
    set_background_seconds: float = 4.0

    # The rival earns about midway between the right score and a wrong one in the same key and style
    rival_gain: float = 5.0  # it explains each frame's clearest attack, this well
    rival_weight: float = 0.75
    rival_clear: float = 0.4  # and gains by every clear attack, so that a path must explain those
    rival_held: float = 0.25  # the cosine that any chord would reach
    rival_presence: float = 0.0  # a loud frame
    rival_set: float = 0.0  # a named note
    leniency: float = 0.75  # it earns less while a player who was followed plays on, however badly
    lenient_doubt: float = 8.0
    to_rival: float = 1e-7  # so about three notes must go unexplained before a search begins
    from_rival: float = 0.04

    # Doubt, which a path must overcome before it turns a page
    doubt_rate: float = 0.5  # for each clear attack that the rival explains; talk has few
    doubt_adrift: float = 0.0  # for each second of music without a sure place, after the first few
    most_doubt: float = 120.0  # above what a look-alike piece reaches in a matching passage
    trust_log_odds: float = 80.0  # this much beyond the doubt clears it
    forgiving_seconds: float = 2.5  # it fades in silence, after which the right piece may begin
    tacet_stretch: float = 1.5  # and doesn't grow for this many times the written rest before the first note
    company: float = 0.36  # others are playing if this much is held beside the strongest key; one violin has 0.1 to 0.3

    # Timing
    timing: float = 0.15  # the spread of a chord's length at a steady tempo
    jitter_seconds: float = 0.02  # and the spread in seconds that short chords feel
    haste: float = 0.5  # makes very short chords rarer than very long ones
    tempo_drift: float = 0.08  # in a second
    surprise: float = 0.2  # a chord that is unexpectedly short loosens the tempo, for a sudden change
    slowing: float = 0.25  # and so does a long one
    rush_free: float = 0.4  # a pace this much under the usual one costs nothing
    rush_cost: float = 2.0  # beyond that, each chord costs so many nats for each 1,
    rush_most: float = 1.5  # up to this many, which a clear note outweighs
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
    homing: float = 0.0  # the weight of a search near the anchor while the likeliest path is elsewhere, but not sure
    homing_seconds: float = 15.0  # about a line of music, after which that is given up
    handicap: float = 0.0  # off the log odds of a leap that lands away from any repeat sign or opening
    handicap_unpaused: float = 0.0  # and this too, if it also began away from one, with no stop before it
    search_above: float = 4e-6  # with less weight to share out, the score is not searched

    # And at which pitch
    pitch_patience_seconds: float = 2.0  # of music not found, before the whole score is searched at other pitches
    other_pitch_anywhere: float = 0.1  # the weight of that search
    pitch_hold_seconds: float = 8.0  # of following at one pitch, after which no other is tried
    pitch_lost_seconds: float = 8.0  # until the player has been lost this long,
    pitch_reopened: float = 0.2  # and then with this share

    # Which states are kept
    beam: float = 1e-6  # beside the strongest
    most_states: int = 400
    faint: float = 0.01  # a state in another passage fades if it is this weak
    incumbent_log_odds: float = 50.0  # or this far behind the incumbent's log odds
    fade: float = 0.97


# One line among others: only the written keys count, and the rival earns little by the rest. Ensembles keep time.
_ACCOMPANIED: dict[str, Any] = {
    "accompanied": True,
    "doubt_rate": 0.3,
    "crowding": 800.0,
    "gain": 400.0,
    "roll_gain": 100.0,
    "rival_weight": 0.2,
    "rival_clear": 0.0,
    "held_weight": 0.0,
    "presence_weight": 0.1,
    "miss": 0.3,
    "timing": 0.12,
    "surprise": 0.05,
    "slowing": 0.1,
    "tempo_drift": 0.05,
    "background_seconds": 5.0,
    "leniency": 0.5,
    "rival_presence": 0.01,
    "haste": 1.0,
    "doubt_adrift": 0.5,
}
# Without the network, a note's entry into the set is a poor sign of its attack, so the set itself counts for most.
_NOTE_SETS: dict[str, Any] = {
    "held_weight": 0.0,
    "set_weight": 0.2,
    "miss": 0.6,
    "gain": 120.0,
    "roll_gain": 20.0,
    "crowding": 100.0,
    "rival_weight": 0.3,
    "rival_clear": 0.0,
    "trill_gain": 15.0,
    "ornament_gain": 3.0,
    "spread_frames": 2.5,
    "misheard": 0.3,
    "rival_set": -0.1,
}
# A score read from its pages has no tempo mark, and its lengths are rough.
_ROUGH: dict[str, Any] = {
    "timing": 0.4,
    "first_tempo": 0.8,
    "homing": 0.3,
    "handicap": 15.0,
    "handicap_unpaused": 120.0,
}


def settings_for(*, accompanied: bool = False, rough: bool = False, note_sets: bool = False) -> FollowSettings:
    """The settings for one line among others, for a score read from its pages, and for listening by note sets."""
    kinds = (accompanied, _ACCOMPANIED), (note_sets, _NOTE_SETS), (rough, _ROUGH)
    return FollowSettings(**{name: value for wanted, changes in kinds if wanted for name, value in changes.items()})
