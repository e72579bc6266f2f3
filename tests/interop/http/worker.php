<?php
// An HTTP worker for the tests. It answers in the encoding in which it was asked.

declare(strict_types=1);

require __DIR__ . '/../php/frames.php';

use FerryTest\Worker;

function readVarint(string $bytes, int &$at): int
{
    for ($value = $shift = 0;; $shift += 7) {
        $byte = ord($bytes[$at++]);
        $value |= ($byte & 0x7f) << $shift;
        if ($byte < 0x80) {
            return $value;
        }
    }
}

/** A protobuf message's values, in lists by field number. */
function readFields(string $bytes): array
{
    for ($fields = [], $at = 0; $at < strlen($bytes);) {
        $tag = readVarint($bytes, $at);
        $value = readVarint($bytes, $at);
        if (($tag & 7) === 2) {
            [$value, $at] = [substr($bytes, $at, $value), $at + $value];
        }
        $fields[$tag >> 3][] = $value;
    }
    return $fields;
}

function readMap(array $entries): array
{
    $map = [];
    foreach (array_map('readFields', $entries) as $entry) {
        $map[$entry[1][0]] = readFields($entry[2][0])[1];
    }
    return $map;
}

function readProtobufRequest(string $bytes): array
{
    $fields = readFields($bytes);
    return [
        'remoteAddr' => $fields[1][0],
        'protocol' => $fields[2][0],
        'method' => $fields[3][0],
        'uri' => $fields[4][0],
        'headers' => readMap($fields[5] ?? []),
        'cookies' => array_map('current', readMap($fields[6] ?? [])),
        'rawQuery' => $fields[7][0] ?? '',
        'parsed' => isset($fields[8]),
        'uploads' => json_decode($fields[9][0] ?? 'null', true),
        'attributes' => array_map('current', readMap($fields[10] ?? [])),
    ];
}

function varint(int $value): string
{
    return $value < 0x80 ? chr($value) : chr($value & 0x7f | 0x80) . varint($value >> 7);
}

function field(int $number, string $bytes): string
{
    return varint($number << 3 | 2) . varint(strlen($bytes)) . $bytes;
}

function head(int $flags, int $status, array $headers = []): string
{
    if ($flags !== Worker::PROTOBUF) {
        return json_encode(['status' => $status, 'headers' => (object) $headers]);
    }
    $bytes = "\x08" . varint($status);
    foreach ($headers as $name => $values) {
        $list = implode(array_map(fn ($value) => field(1, $value), $values));
        $bytes .= field(2, field(1, (string) $name) . field(2, $list));
    }
    return $bytes;
}

/** The upload tree, with each file's hash in place of its path. */
function hashUploads(array $tree): array
{
    if (!isset($tree['tmpName'])) {
        return array_map('hashUploads', $tree);
    }
    $hash = $tree['error'] === 0 ? hash_file('md5', $tree['tmpName']) : null;
    return [$tree['name'], $tree['size'], $tree['error'], $hash];
}

function ticks(): Generator
{
    while (true) {
        yield "tick\n";
        usleep(1000);
    }
}

$worker = Worker::fromEnvironment();
while ($job = $worker->next()) {
    $flags = $job->flags & Worker::PROTOBUF;
    $request = $flags ? readProtobufRequest($job->context) : json_decode($job->context, true);
    parse_str($request['rawQuery'], $query);
    $ok = head($flags, 200);
    switch (parse_url($request['uri'], PHP_URL_PATH)) {
        case '/echo':
            $worker->reply($job->body, $ok, $flags);
            break;
        case '/reply':
            $worker->reply('body', head($flags, (int) $query['status'], $query['h'] ?? []), $flags);
            break;
        case '/sleep':
            usleep(1000 * (int) $query['ms']);
            $worker->reply('slept', $ok, $flags);
            break;
        case '/block':
            while (!file_exists($query['until'])) {
                usleep(2000);
            }
            $worker->reply('released', $ok, $flags);
            break;
        case '/fail':
            $worker->fail('secret');
            break;
        case '/hints':
            $worker->part('', head($flags, 103, ['Link' => ['</a.css>; rel=preload']]), $flags);
            $worker->stream(range('a', 'l'), head($flags, 201), $flags);
            break;
        case '/ticks':
            $worker->stream(ticks(), $ok, $flags);
            break;
        case '/late':
            $worker->part('late ', $ok, $flags);
            usleep(50_000);
            $worker->reply(file_get_contents($request['uploads']['f']['tmpName']), '', $flags);
            break;
        case '/half':
            $worker->part('half', $ok, $flags);
            // Falls through.
        case '/crash':
            exit(1);
        default:
            $request['uploads'] = hashUploads($request['uploads'] ?? []);
            $request['body'] = $request['parsed'] ? json_decode($job->body) : $job->body;
            $request['env'] = [getenv('RR_MODE'), getenv('RR_HTTP'), getenv('MARK')];
            $worker->reply(json_encode($request), $ok, $flags);
    }
}
