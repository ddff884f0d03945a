// Reads an MCAP file with Foxglove's own library, in both of its ways and with every CRC checked,
// and holds each message against its schemas. It fails at the first fault. Otherwise it prints the
// metadata, and each topic's count with its first and last message, as JSON.
// usage: NODE_PATH=tools/node/node_modules node read_mcap.cjs FILE
"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const zlib = require("node:zlib");

const foxglove = require("@foxglove/schemas/jsonschema");
const { McapIndexedReader, McapStreamReader } = require("@mcap/core");
const Ajv = require("ajv");
const fzstd = require("fzstd");

const decompressHandlers = {
  zstd: (packed, size) => fzstd.decompress(packed, new Uint8Array(Number(size))),
};
const utf8 = new TextDecoder("utf-8", { fatal: true });
const ajv = new Ajv({ strict: false });

/** Each field of `ours` is one of `theirs`, of the same type, and the other way round. */
function assertSameShape(ours, theirs) {
  assert.equal(ours.type, theirs.type);
  assert.deepEqual(Object.keys(ours.properties ?? {}), Object.keys(theirs.properties ?? {}));
  for (const [key, field] of Object.entries(ours.properties ?? {})) {
    assertSameShape(field, theirs.properties[key]);
  }
  if (ours.items) {
    assertSameShape(ours.items, theirs.items);
  }
}

/** By the file's own schema, which must name every field; and by Foxglove's, if it has its name. */
function validatorsOf(schema) {
  assert.equal(schema.encoding, "jsonschema");
  const ours = JSON.parse(utf8.decode(schema.data));
  const validators = [ajv.compile({ ...ours, additionalProperties: false })];
  if (schema.name.startsWith("foxglove.")) {
    const theirs = foxglove[schema.name.slice("foxglove.".length)];
    assertSameShape(ours, theirs);
    validators.push(ajv.compile(theirs));
  }
  return validators;
}

function readAsStream(bytes) {
  const options = { decompressHandlers, validateCrcs: true, includeChunks: true };
  const reader = new McapStreamReader(options);
  reader.append(bytes);
  const records = {};
  for (let record; (record = reader.nextRecord()); ) {
    (records[record.type] ??= []).push(record);
  }
  assert.ok(reader.done(), "the file is cut short");
  // A CRC of 0 means none, and the library then checks nothing.
  assert.ok(records.Chunk.every((chunk) => chunk.uncompressedCrc && chunk.compression === "zstd"));
  assert.ok(records.DataEnd[0].dataSectionCrc && records.Footer[0].summaryCrc);
  for (const group of records.SummaryOffset) {
    assert.equal(bytes[Number(group.groupStart)], group.groupOpcode);
  }
  return records;
}

/** The library's stream reader passes over this one, so a change in the header would go unseen. */
function checkDataCrc(bytes, records) {
  const dataEndBytes = 13;
  const end = Number(records.Footer[0].summaryStart) - dataEndBytes;
  const gzipped = zlib.gzipSync(bytes.subarray(0, end)); // It ends with the CRC-32 and the size.
  const crc = gzipped.readUInt32LE(gzipped.length - 8);
  assert.equal(crc, records.DataEnd[0].dataSectionCrc, "the data's CRC");
}

async function readByIndex(bytes, records) {
  const readable = {
    size: async () => BigInt(bytes.length),
    read: async (at, size) => bytes.subarray(Number(at), Number(at + size)),
  };
  const reader = await McapIndexedReader.Initialize({ readable, decompressHandlers });
  const validators = new Map([...reader.schemasById].map(([id, each]) => [id, validatorsOf(each)]));
  const topics = {};
  for await (const message of reader.readMessages({ validateCrcs: true })) {
    const channel = reader.channelsById.get(message.channelId);
    const json = JSON.parse(utf8.decode(message.data));
    for (const valid of validators.get(channel.schemaId)) {
      assert.ok(valid(json), `${channel.topic}: ${ajv.errorsText(valid.errors)}`);
    }
    const { sec, nsec } = json.timestamp;
    assert.equal(BigInt(sec) * 1000000000n + BigInt(nsec), message.logTime);
    const topic = (topics[channel.topic] ??= {
      schema: reader.schemasById.get(channel.schemaId).name,
      ...Object.fromEntries(channel.metadata),
      count: 0,
      first: json,
    });
    assert.equal(message.sequence, ++topic.count);
    topic.last = json;
  }

  const { statistics } = reader;
  const times = records.Message.map((message) => message.logTime);
  assert.ok(
    times.every((time, at) => at === 0 || times[at - 1] <= time),
    "out of time order",
  );
  assert.deepEqual(
    [statistics.messageCount, statistics.messageStartTime, statistics.messageEndTime],
    [BigInt(times.length), times[0], times.at(-1)],
  );
  assert.deepEqual(
    [statistics.chunkCount, statistics.metadataCount, statistics.schemaCount],
    [records.Chunk.length, records.Metadata.length, reader.schemasById.size],
  );
  assert.equal(statistics.channelCount, Object.keys(topics).length);
  for (const [id, channel] of reader.channelsById) {
    assert.equal(statistics.channelMessageCounts.get(id), BigInt(topics[channel.topic].count));
  }

  const middle = times[times.length >> 1];
  let later = 0;
  for await (const message of reader.readMessages({ startTime: middle, validateCrcs: true })) {
    later += message.logTime >= middle ? 1 : NaN;
  }
  assert.equal(later, times.length - times.indexOf(middle), "a seek by the index");

  const metadata = {};
  for await (const record of reader.readMetadata()) {
    metadata[record.name] = Object.fromEntries(record.metadata);
  }
  return { chunks: statistics.chunkCount, metadata, topics };
}

async function main() {
  const bytes = new Uint8Array(fs.readFileSync(process.argv[2]));
  const records = readAsStream(bytes);
  checkDataCrc(bytes, records);
  console.log(JSON.stringify(await readByIndex(bytes, records)));
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
