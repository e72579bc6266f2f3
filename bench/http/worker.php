<?php
// Hello, world for Ferry and RoadRunner. PHP has no protobuf of its own, so it decodes no request.

declare(strict_types=1);

require __DIR__ . '/../../tests/interop/php/frames.php';

use FerryTest\Worker;

const HEAD = "\x08\xc8\x01\x12\x1c\x0a\x0cContent-Type\x12\x0c\x0a\x0atext/plain";

$worker = Worker::fromEnvironment();
while ($job = $worker->next()) {
    if ($job->flags & Worker::PROTOBUF) {
        $worker->reply('Hello, world!', HEAD, Worker::PROTOBUF);
    } else {
        $worker->fail('The context is not protobuf');
    }
}
