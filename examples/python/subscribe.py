"""Print toptrace's final trace rankings, from JSON or from Avro."""

import argparse
import contextlib
import json
import sys
import uuid
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from confluent_kafka import Consumer, KafkaException
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext

Ranking = dict[str, Any]
Decoder = Callable[[bytes], Any]


def avro_decoder(registry: str, topic: str) -> Decoder:
    deserialize = AvroDeserializer(SchemaRegistryClient({"url": registry}))
    context = SerializationContext(topic, MessageField.VALUE)
    return lambda value: deserialize(value, context)


def finals(consumer: Consumer, decode: Decoder) -> Iterator[Ranking]:
    while True:
        message = consumer.poll(1.0)
        if message is None:
            continue
        if error := message.error():
            if error.fatal():
                raise KafkaException(error)
            print(error.str(), file=sys.stderr)
        elif value := message.value():
            ranking = decode(value)
            # A large ranking comes in pages, of which the first has the best ranks.
            if ranking["final"] and ranking["page"] == 1:
                yield ranking


def show(ranking: Ranking) -> None:
    print(f"case {ranking['case']!r}")
    for realization in ranking["realizations"]:
        # Each rank is told as its changes against the best.
        activities = list(ranking["best"])
        for change in realization["changes"]:
            activities[change["position"]] = change["activity"]
        print(
            f"  {realization['rank']:>2}  {realization['probability']:.4f}  {activities}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brokers", default="localhost:9092")
    parser.add_argument("--topic", default="trace-rankings")
    parser.add_argument("--registry", help="read Avro, with this schema registry")
    parser.add_argument("--count", type=int, help="stop after this many rankings")
    args = parser.parse_args()

    decode = avro_decoder(args.registry, args.topic) if args.registry else json.loads
    consumer = Consumer(
        {
            "bootstrap.servers": args.brokers,
            # A new group each time, so that every run starts at the beginning.
            "group.id": f"subscriber-{uuid.uuid4()}",
            "auto.offset.reset": "earliest",
            "enable.auto.commit": False,
            # Otherwise the results of aborted transactions show up as duplicates.
            "isolation.level": "read_committed",
        }
    )
    with contextlib.closing(consumer), contextlib.suppress(KeyboardInterrupt):
        consumer.subscribe([args.topic])
        for ranking in islice(finals(consumer, decode), args.count):
            show(ranking)


if __name__ == "__main__":
    main()
