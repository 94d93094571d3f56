import contextlib

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.errors import InputError


@click.command()
@shared.storage
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8080,
    show_default=True,
    help="0 picks a free one.",
)
def dashboard(storage: str, port: int) -> None:
    """Open the studies in optuna-dashboard, on loopback."""
    from socketserver import ThreadingMixIn
    from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

    from optuna_psoacs.report.dashboard import application
    from optuna_psoacs.storage import open_storage

    # Browsers open idle connections, which would block a server with one thread.
    class Server(ThreadingMixIn, WSGIServer):
        daemon_threads = True

    class Quiet(WSGIRequestHandler):
        def log_message(self, *_: object) -> None:
            pass

    site = application(open_storage(storage, create=False))
    try:
        server = make_server("127.0.0.1", port, site, Server, Quiet)
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}. Try --port") from error
    with server, contextlib.suppress(KeyboardInterrupt):
        click.echo(f"Serving on http://127.0.0.1:{server.server_port}/ until Ctrl-C")
        server.serve_forever()
