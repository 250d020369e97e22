"""The HTTP server, with probes and metrics. `adapters.web` adds the page to it."""

import socket
from collections.abc import Callable, Mapping

import uvicorn
from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from schemas.reading import BadInput

Checks = Mapping[str, Callable[[], bool]]


def make_app(liveness: Checks, readiness: Checks, registry: CollectorRegistry) -> FastAPI:
    app = FastAPI(title="coilplan", openapi_url=None)

    @app.get("/healthz", include_in_schema=False)
    def healthz() -> Response:
        return _probe(liveness)

    @app.get("/readyz", include_in_schema=False)
    def readyz() -> Response:
        return _probe(readiness)

    @app.get("/metrics", include_in_schema=False)
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return app


def _probe(checks: Checks) -> Response:
    results = {name: passes() for name, passes in checks.items()}
    return JSONResponse(results, 200 if all(results.values()) else 503)


def listen(host: str, port: int) -> socket.socket:
    """Done before anything starts, so that a port in use is one clear error."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = f"can't listen on {host}:{port}: {error.strerror}"
        raise BadInput.at("COILPLAN_HTTP_HOST, COILPLAN_HTTP_PORT", cause) from None


def make_server(app: FastAPI) -> uvicorn.Server:
    """Headers never change the peer's address, since that decides whether it is a trusted proxy."""
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        timeout_graceful_shutdown=1,
        proxy_headers=False,
        ws="none",
    )
    return uvicorn.Server(config)
