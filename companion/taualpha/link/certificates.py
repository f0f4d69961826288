"""A home's own certificate authority, and the server certificates that it signs."""

import datetime
import ipaddress
import secrets
import socket
import ssl
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import ifaddr
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from taualpha.errors import InputError
from taualpha.link.secret_files import read_or_make
from taualpha.settings.server import ServerSettings, checked_host
from taualpha.settings.toml_file import write_atomically

Purpose = Literal["broker", "app"]

# A logger whose clock is unset or wrong must still get through.
_ALWAYS = (
    datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC),
    datetime.datetime(2099, 12, 31, tzinfo=datetime.UTC),
)
_BROWSER_LIFETIME = datetime.timedelta(days=820)  # Apple's systems refuse more than 825 days
_RENEWED_BEFORE = datetime.timedelta(days=400)
_EVERY_ADDRESS = ("0.0.0.0", "::")
_PEM = serialization.Encoding.PEM


def own_names(server: ServerSettings) -> list[str]:
    """Every name and address by which this computer may be reached, the given ones first."""
    names = [*server.names, server.mqtt_host, server.host]
    if any(host in _EVERY_ADDRESS for host in names):
        addresses = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips]
        names += [address if isinstance(address, str) else address[0] for address in addresses]
    if server.app_tls or server.mqtt_tls:
        host = socket.gethostname()
        names += [host, f"{host.partition('.')[0]}.local"]
    usable = filter(None, map(_usable, [*names, "localhost", "127.0.0.1", "::1"]))
    return list(dict.fromkeys(usable))


def _usable(name: str) -> str | None:
    try:
        return None if name in _EVERY_ADDRESS else checked_host(name)
    except ValueError:
        return None


class Certificates:
    """Everything is made on first use, with P-256 keys, which the boards verify quickly."""

    def __init__(self, secrets_folder: Path) -> None:
        self.folder = secrets_folder / "tls"

    def authority_file(self) -> Path:
        """The certificate that loggers, browsers and other clients must trust, as PEM."""
        path, pem = self.folder / "ca.crt", self._authority()[1].public_bytes(_PEM)
        if not path.exists() or path.read_bytes() != pem:
            write_atomically(path, pem)
        return path

    def authority_der(self) -> bytes:
        return self._authority()[1].public_bytes(serialization.Encoding.DER)

    def trusted_der(self) -> bytes:
        """A fleet's worker is given only the certificate, and never the authority's key."""
        path = self.folder / "ca.crt"
        if (self.folder / "authority.pem").exists() or not path.exists():
            return self.authority_der()
        try:
            certificate = x509.load_pem_x509_certificate(path.read_bytes())
        except ValueError:
            raise InputError(f"{path}: not a certificate in PEM form") from None
        return certificate.public_bytes(serialization.Encoding.DER)

    def fingerprint(self) -> str:
        return self._authority()[1].fingerprint(hashes.SHA256()).hex(":").upper()

    def server_file(self, purpose: Purpose, names: Iterable[str]) -> Path:
        """One PEM file with a key and its certificate, renewed if it is old or lacks a name."""
        path = self.folder / f"{purpose}.pem"
        wanted = _alternative_names(names)
        authority_key, authority = self._authority()
        if not _still_serves(path, wanted, authority):
            key = ec.generate_private_key(ec.SECP256R1())
            yesterday = datetime.datetime.now(datetime.UTC) - datetime.timedelta(days=1)
            validity = (yesterday, yesterday + _BROWSER_LIFETIME) if purpose == "app" else _ALWAYS
            builder = (
                _builder(_subject(f"taualpha {purpose}"), key, validity, is_authority=False)
                .add_extension(x509.SubjectAlternativeName(wanted), critical=False)
                .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), False)
            )
            write_atomically(path, _signed(builder, key, authority.subject, authority_key))
        return path

    def server_context(self, purpose: Purpose, names: Iterable[str]) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        context.load_cert_chain(self.server_file(purpose, names))
        return context

    def _authority(self) -> tuple[ec.EllipticCurvePrivateKey, x509.Certificate]:
        path = self.folder / "authority.pem"
        pem = read_or_make(path, _new_authority)
        try:
            key = serialization.load_pem_private_key(pem, None)
            if isinstance(key, ec.EllipticCurvePrivateKey):
                return key, x509.load_pem_x509_certificate(pem)
        except (ValueError, TypeError):
            pass
        raise InputError(f"{path}: the certificate authority is damaged; restore it from a backup")


def _new_authority() -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    subject = _subject(f"taualpha authority {secrets.token_hex(4)}")
    return _signed(_builder(subject, key, _ALWAYS, is_authority=True), key, subject, key)


def _subject(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])


def _alternative_names(names: Iterable[str]) -> list[x509.GeneralName]:
    """Addresses go in as DNS names too, as mbedTLS before 3.5 compares only those."""
    found: list[x509.GeneralName] = []
    for name in names:
        if ":" not in name:
            found.append(x509.DNSName(name))
        try:
            found.append(x509.IPAddress(ipaddress.ip_address(name)))
        except ValueError:
            continue
    return found


def _still_serves(path: Path, wanted: list[x509.GeneralName], authority: x509.Certificate) -> bool:
    try:
        certificate = x509.load_pem_x509_certificate(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return False
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    left = certificate.not_valid_after_utc - datetime.datetime.now(datetime.UTC)
    is_ours = certificate.issuer == authority.subject
    return is_ours and left > _RENEWED_BEFORE and set(wanted) <= set(names)


def _builder(
    subject: x509.Name,
    key: ec.EllipticCurvePrivateKey,
    validity: tuple[datetime.datetime, datetime.datetime],
    is_authority: bool,
) -> x509.CertificateBuilder:
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=is_authority,
        crl_sign=is_authority,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(validity[0])
        .not_valid_after(validity[1])
        .add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
    )


def _signed(
    builder: x509.CertificateBuilder,
    key: ec.EllipticCurvePrivateKey,
    issuer: x509.Name,
    issuer_key: ec.EllipticCurvePrivateKey,
) -> bytes:
    """The certificate and its own key, as PEM."""
    identifier = x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key())
    builder = builder.issuer_name(issuer).add_extension(identifier, critical=False)
    private = key.private_bytes(
        _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return builder.sign(issuer_key, hashes.SHA256()).public_bytes(_PEM) + private
