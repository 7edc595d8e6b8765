"""What the page may ask for. Nothing here reads a key."""

import functools
import math
from importlib.resources import files

import msgspec
from flask import Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException

from ...core.errors import InputError
from ..queue import Runner
from .guard import refuse_strangers, with_headers
from .land import land_bits
from .orders import operation_of, question_before, read_order
from .plots import plots
from .view import View

MAX_REQUEST_BYTES = 3_000_000

_BORROWED = {
    "plotly.js": ("plotly", "package_data/plotly.min.js"),
    "attitude_view.js": ("cubesat_adcs.ground.report", "attitude_view.js"),
    "page.css": ("cubesat_adcs.ground.report", "page.css"),
}


def console_app(runner: Runner, view: View, token: str) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.before_request(functools.partial(refuse_strangers, token))
    app.after_request(with_headers)
    app.register_error_handler(InputError, lambda error: _json({"error": str(error)}, 400))
    app.register_error_handler(HTTPException, lambda e: _json({"error": e.description}, e.code))

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("console.html")

    @app.get("/borrowed/<name>")
    def borrowed(name: str) -> Response:
        package, path = _BORROWED.get(name) or abort(404)
        return send_file(str(files(package) / path))

    @app.get("/api/state")
    def state() -> Response:
        return _json(view.state())

    @app.get("/api/plots")
    def plotted() -> Response:
        return _json(plots(runner.archive, _instant("since"), _instant("until")))

    @app.get("/api/land")
    def land() -> Response:
        return Response(land_bits(runner.station.folder.path), mimetype="application/octet-stream")

    @app.post("/api/jobs")
    def add() -> Response:
        order = read_order(request.get_data())
        operation = operation_of(order)
        if not order.confirmed and (question := question_before(operation, runner.archive)):
            return _json({"ask": question}, 409)
        return _json({"number": runner.jobs.add(operation, for_pass=order.for_pass).number})

    @app.post("/api/jobs/<int:number>/cancel")
    def cancel(number: int) -> Response:
        runner.jobs.cancel(number)
        return _json({})

    @app.post("/api/jobs/release")
    def release() -> Response:
        runner.jobs.release()
        return _json({})

    return app


def _instant(name: str) -> float:
    time_unix_s = request.args.get(name, math.nan, float)
    if not abs(time_unix_s) < 1e12:
        raise InputError(f"{name}: is not a time; give one in UTC")
    return time_unix_s


def _json(content: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, mimetype="application/json")
