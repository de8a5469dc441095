"""TLS credentials that follow their files."""

import logging
import ssl
from pathlib import Path
from typing import NamedTuple

import grpc

from venuegate.kit.text import read_text

log = logging.getLogger(__name__)


class Pems(NamedTuple):
    key: bytes
    certificate: bytes
    authority: bytes | None


class TlsFiles:
    def __init__(self, key_file: Path, cert_file: Path, ca_file: Path | None) -> None:
        """ValueError names the file that cannot be used."""
        self._paths = (key_file, cert_file, ca_file)
        self.pems = self._read()
        self._refused: Pems | None = None
        self._verify(self.pems)

    def reload(self) -> bool:
        """True if the files have changed. Half of a rotation, or a broken file, changes nothing."""
        pems = None
        try:
            pems = self._read()
            if pems in (self.pems, self._refused):
                return False
            self._verify(pems)
        except ValueError as error:
            self._refused = pems
            log.warning("keeping the certificate in use: %s", error)
            return False
        self.pems = pems
        log.info("using the new certificate in %s", self._paths[1])
        return True

    def server_credentials(self) -> grpc.ServerCredentials:
        def configuration() -> grpc.ServerCertificateConfiguration:
            pems = self.pems
            return grpc.ssl_server_certificate_configuration([(pems.key, pems.certificate)], pems.authority)

        return grpc.dynamic_ssl_server_credentials(
            configuration(),
            lambda: configuration() if self.reload() else None,  # type: ignore[arg-type, return-value]
            require_client_authentication=self.pems.authority is not None,
        )

    def channel_credentials(self) -> grpc.ChannelCredentials:
        return grpc.ssl_channel_credentials(self.pems.authority, self.pems.key, self.pems.certificate)

    def _read(self) -> Pems:
        key_file, cert_file, ca_file = self._paths
        return Pems(_pem(key_file), _pem(cert_file), None if ca_file is None else _pem(ca_file))

    def _verify(self, pems: Pems) -> None:
        key_file, cert_file, ca_file = self._paths
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(cert_file, key_file, password="")
        except OSError:
            problem = "are not a PEM certificate and its unencrypted key"
            raise ValueError(f"{cert_file} and {key_file} {problem}") from None
        try:
            if pems.authority is not None:
                context.load_verify_locations(cadata=pems.authority.decode())
        except (OSError, ValueError, TypeError):
            raise ValueError(f"{ca_file} holds no PEM certificate") from None


def _pem(path: Path) -> bytes:
    try:
        return read_text(path).encode()
    except ValueError as error:
        raise ValueError(f"{path} {error}") from None
