"""Write or read Avro's single-object encoding with fastavro: encode|decode SCHEMA < data."""

import io
import json
import sys
from pathlib import Path

import fastavro
from fastavro.schema import fingerprint, to_parsing_canonical_form


def header(schema: dict[str, object]) -> bytes:
    # fastavro gives the fingerprint's bytes in little-endian order, as the encoding wants them.
    return b"\xc3\x01" + bytes.fromhex(
        fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO")
    )


def main() -> None:
    action, path = sys.argv[1:]
    schema = json.loads(Path(path).read_text())
    if action == "encode":
        sys.stdout.buffer.write(header(schema))
        fastavro.schemaless_writer(sys.stdout.buffer, schema, json.load(sys.stdin))
        return
    data = io.BytesIO(sys.stdin.buffer.read())
    if (found := data.read(10)) != header(schema):
        raise SystemExit(f"the header is {found.hex()}, want {header(schema).hex()}")
    json.dump(
        fastavro.schemaless_reader(data, schema),
        sys.stdout,
        default=lambda time: time.isoformat(),
    )
    if data.read():
        raise SystemExit("bytes are left over")


if __name__ == "__main__":
    main()
