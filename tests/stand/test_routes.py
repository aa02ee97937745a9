"""The released addresses, commands and state, as a script would use them."""

import asyncio
import json

import aiohttp

from pageturn.app.library.library import Library
from tests.stand.stage import JIG, QUARTET, ask, command, write_pdf

STATE = "setList piece book page manual state ready suspended lead input demo place levelDb cutOff news bundled canDemo"
PIECE = "id title learned pdf byHand sheets pageStarts pagesAtStarts labels movements parts part alone"


def talk(server, *commands):
    """The state, once these have been obeyed."""

    async def run():
        async with aiohttp.ClientSession() as client, client.ws_connect(f"{server.url}link") as link:
            state = await link.receive_json()
            for number, each in enumerate(commands, 1):
                await link.send_json({**each, "number": number})
            while state.get("ack", 0) < len(commands):
                state |= await link.receive_json()
            return state

    return asyncio.run(run())


def test_the_released_routes_and_commands_still_work(stage, tmp_path):
    stand = stage([], silent=True)
    server = stand.server
    quartet = json.loads(ask(server, "/upload?name=q.musicxml", QUARTET.read_bytes())[1])["piece"]
    assert [piece.id for piece in Library().pieces.all()] == [quartet]
    command(server, "add", name="violin-jig")
    stand.app.stage.settle()
    state = talk(server, {"do": "turn", "page": 2}, {"do": "suspend", "on": True}, {"do": "lead", "seconds": 3})
    assert set(STATE.split()) <= set(state)
    assert set(PIECE.split()) <= set(state["piece"])
    assert (state["piece"]["id"], state["page"], state["suspended"], state["lead"]) == (quartet, 2, True, 3)
    assert talk(server, {"do": "resume", "bar": "30"})["place"]["measure"] == 30
    assert {"id", "pages", "drawn", "error", "name"} <= set(state["book"])
    assert ask(server, f"/books/{state['book']['id']}/1")[2]["Content-Type"] == "image/svg+xml"
    assert {"aspect", "cuts", "bars"} <= set(json.loads(ask(server, f"/books/{state['book']['id']}/1/facts")[1]))
    assert {"urls": [], "code": None}.items() <= json.loads(ask(server, "/sharing")[1]).items()
    assert ask(server, "/")[0] == ask(server, "/static/base.css")[0] == 200

    command(server, "part", piece=quartet, part=1, alone=True)
    pdf = write_pdf(tmp_path / "part.pdf", 2).read_bytes()
    assert json.loads(ask(server, f"/upload?name=part.pdf&piece={quartet}", pdf)[1]) == {"piece": quartet}
    command(server, "first-bars", piece=quartet, answers=[{"bar": bar, "movement": None} for bar in ("1", "9")])
    piece = talk(server)["piece"]
    assert (piece["pdf"], piece["pageStarts"], piece["part"], piece["alone"]) == (True, [1, 9], 1, True)

    jig = state["setList"][1]["id"]
    command(server, "move", piece=jig, index=0)
    command(server, "open", piece=jig)
    command(server, "remove", piece=quartet)
    command(server, "list-microphones")
    assert [each["id"] for each in talk(server)["setList"]] == [jig]
    command(server, "demo", name="piano-waltz")
    assert ask(server, f"/demo/{talk(server)['demo']['id']}")[1].startswith(b"RIFF")
    command(server, "play-demo")
    assert stand.session.source is not None
    command(server, "stop-demo")


def test_a_bad_mark_is_refused_without_the_good_ones_beside_it(stage):
    stand = stage([JIG], silent=True)
    file = stand.app.stage.piece.entry.shown.id
    good = {"id": "a", "tool": "pen", "size": 0.01, "measure": 2, "points": [[0, 0]]}
    answer = command(stand.server, "marks", file=file, marks=[{**good, "id": "b", "tool": "chisel"}, good])
    assert "cannot be kept" in answer["refused"]
    assert [mark["id"] for mark in json.loads(ask(stand.server, f"/marks/{file}")[1])["marks"]] == ["a"]
