<?php
// Hello, world for Ferry and RoadRunner. It answers in the encoding in which it was asked.

declare(strict_types=1);

require __DIR__ . '/../../tests/interop/php/frames.php';

use FerryTest\Worker;

const PROTOBUF_HEAD = "\x08\xc8\x01\x12\x1c\x0a\x0cContent-Type\x12\x0c\x0a\x0atext/plain";

$worker = Worker::fromEnvironment();
while ($job = $worker->next()) {
    if ($job->flags & Worker::PROTOBUF) {
        // PHP has no protobuf of its own, so RoadRunner's worker is spared the decoding.
        $worker->reply('Hello, world!', PROTOBUF_HEAD, Worker::PROTOBUF);
        continue;
    }
    json_decode($job->context, true, 512, JSON_THROW_ON_ERROR);
    $head = ['status' => 200, 'headers' => ['Content-Type' => ['text/plain']]];
    $worker->reply('Hello, world!', json_encode($head));
}
