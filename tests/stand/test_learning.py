"""A piece learned as a musician would: through a real input stream, turning the PDF in a real browser."""

import re

from pageturn import Turn, follow, load_score, open_take
from pageturn.score.formats.learned import learned_pdf, read_learned
from tests.real_parts import wait_until
from tests.stand.stage import write_pdf
from tests.stand.watching import says, shows


def test_a_rehearsal_on_the_stand_becomes_a_piece_that_turns_there(pulse, start, screen, short_piece, tmp_path):
    pdf, piece, kept = write_pdf(tmp_path / "song.pdf", 2), tmp_path / "song.pageturn", tmp_path / "lesson.wav"
    learning = start("learn", "--pdf", pdf, "-o", piece, "--record", kept, "--no-browser", "--port", 0)
    tablet = screen(wait_until(lambda: re.search(r"http://\S+", learning.errors), "the address", timeout=180)[0])
    shows(tablet, 1)
    says(tablet, "#state", "Recording")
    pulse.play(short_piece.wav).wait()
    tablet.keyboard.press("PageDown")
    shows(tablet, 2)
    pulse.play(short_piece.wav).wait()
    tablet.click("#done")
    assert learning.finish() == 0, learning.errors

    ((tapped, page),) = read_learned(piece).turns
    assert (page, learned_pdf(piece)) == (2, pdf.read_bytes())
    turns = [event for event in follow(load_score(piece), open_take(kept)) if isinstance(event, Turn)]
    assert [turn.page for turn in turns] == [2]
    assert abs(turns[0].time - tapped) < 2
