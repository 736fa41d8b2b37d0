"""Send a classifier's softmax for one case to toptrace, as JSON or as Avro."""

import argparse
import json
import math
import uuid
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path

from confluent_kafka import KafkaError, Message, Producer
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

Event = dict[str, object]

SCHEMA = Path(__file__).resolve().parents[2] / "schemas" / "event.avsc"
LABELS = ["admit", "lab test", "scan", "discharge"]
# What a classifier might give for three observations. Put your model's output here.
LOGITS = [[4.0, 0.5, 0.2, 0.1], [0.1, 2.0, 1.4, 0.0], [0.0, 0.3, 0.9, 2.5]]


def softmax(logits: Sequence[float]) -> list[float]:
    weights = [math.exp(logit - max(logits)) for logit in logits]
    return [weight / sum(weights) for weight in weights]


def encode_json(event: Event) -> bytes:
    return json.dumps(event, default=datetime.isoformat).encode()


def avro_encoder(registry: str, topic: str) -> Callable[[Event], bytes | None]:
    serialize = AvroSerializer(
        SchemaRegistryClient({"url": registry}), SCHEMA.read_text()
    )
    context = SerializationContext(topic, MessageField.VALUE)
    return lambda event: serialize(event, context)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", help="the case's name")
    parser.add_argument("--brokers", default="localhost:9092")
    parser.add_argument("--topic", default="uncertain-events")
    parser.add_argument("--registry", help="send Avro, with this schema registry")
    args = parser.parse_args()

    encode = avro_encoder(args.registry, args.topic) if args.registry else encode_json
    producer = Producer(
        {
            "bootstrap.servers": args.brokers,
            # Hash keys as Java and `processor publish` do, so that a case has one partition.
            "partitioner": "murmur2_random",
            "enable.idempotence": True,
            "delivery.timeout.ms": 15_000,
        }
    )
    failures: list[KafkaError] = []

    def delivered(error: KafkaError | None, _: Message) -> None:
        if error is not None:
            failures.append(error)

    for number, logits in enumerate(LOGITS, start=1):
        event: Event = {
            "id": str(uuid.uuid4()),
            "case": args.case,
            "timestamp": datetime.now(UTC),
            "activities": dict(zip(LABELS, softmax(logits), strict=True)),
            "last": number == len(LOGITS),
        }
        producer.produce(
            args.topic, key=args.case, value=encode(event), on_delivery=delivered
        )
    producer.flush()
    if failures:
        raise SystemExit(
            f"{len(failures)} events were not delivered: {failures[0].str()}"
        )


if __name__ == "__main__":
    main()
