"""A certificate authority for tests."""

import ipaddress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import grpc
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

_PEM = serialization.Encoding.PEM


class Authority:
    """Its own certificate is in the file `path`."""

    def __init__(self, folder, name="authority"):
        self._folder = Path(folder)
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._name = name
        self.pem = self._sign(name, self._key, x509.BasicConstraints(ca=True, path_length=None))
        self.path = self._folder / f"{name}.pem"
        self.path.write_bytes(self.pem)

    def issue(self, name, stem=None):
        """A certificate for `name` and 127.0.0.1, as the keys `cert_file` and `key_file`."""
        key = ec.generate_private_key(ec.SECP256R1())
        names = [x509.DNSName(name), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
        cert_file, key_file = (self._folder / f"{stem or f'{self._name}-{name}'}.{kind}" for kind in ("crt", "key"))
        key_file.write_bytes(key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        cert_file.write_bytes(self._sign(name, key, x509.SubjectAlternativeName(names)))
        return {"cert_file": str(cert_file), "key_file": str(key_file)}

    def trusted(self, files=None):
        """Channel credentials that trust this authority, and present `files` if given."""
        own = [Path(files[key]).read_bytes() for key in ("key_file", "cert_file")] if files else []
        return grpc.ssl_channel_credentials(self.pem, *own)

    def _sign(self, name, key, extension):
        subject, issuer = (x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, n)]) for n in (name, self._name))
        now, day = datetime.now(UTC), timedelta(days=1)
        builder = x509.CertificateBuilder(
            issuer, subject, key.public_key(), x509.random_serial_number(), now - day, now + day
        )
        return builder.add_extension(extension, critical=False).sign(self._key, hashes.SHA256()).public_bytes(_PEM)
