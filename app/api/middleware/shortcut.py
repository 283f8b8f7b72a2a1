"""A valid POST /predict, served without the router and dependency solver.

They cost more than the prediction does. Anything else, an invalid body included, goes on to the
ordinary route in `app.api.predictions`, which also documents this one.
"""

import re

from pydantic import ValidationError
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.middleware.bodies import BODY
from app.api.middleware.tracing import OPERATION
from app.api.problems import problem_response
from app.errors import HybridcastError
from app.services.series import ID_PATTERN
from app.services.streams.observation import Observation

_match_predict = re.compile(f"/v1/series/({ID_PATTERN[1:-1]})/predict").fullmatch
_parse = Observation.__pydantic_validator__.validate_json
_AS_JSON = (b"content-type", b"application/json")


class PredictShortcut:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        match = _match_predict(scope["path"]) if scope.get("method") == "POST" else None
        try:
            observation = _parse(scope[BODY]) if match else None
        except ValidationError:
            observation = None
        if match is None or observation is None:
            return await self._app(scope, receive, send)
        scope[OPERATION] = "predict"
        try:
            (result,) = await scope["state"]["recorder"].record([(match[1], observation)])
        except HybridcastError as refusal:
            result = refusal
        if isinstance(result, HybridcastError):
            return await problem_response(result)(scope, receive, send)
        headers = [_AS_JSON, (b"content-length", b"%d" % len(result))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        return await send({"type": "http.response.body", "body": result})
