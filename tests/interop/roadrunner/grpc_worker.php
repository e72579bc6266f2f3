<?php
// A gRPC worker. Every message of its service is one string, in field 1.

declare(strict_types=1);

require __DIR__ . '/../php/frames.php';

/** A protobuf field of under 16,384 bytes. */
function field(int $number, string $bytes): string
{
    $size = strlen($bytes);
    $length = $size < 0x80 ? chr($size) : chr($size & 0x7f | 0x80) . chr($size >> 7);
    return chr($number << 3 | 2) . $length . $bytes;
}

$worker = FerryTest\Worker::fromEnvironment();
while ($job = $worker->next()) {
    $call = json_decode($job->context, true);
    match ($call['method']) {
        'Echo' => $worker->reply($job->body, '{}'),
        'Describe' => $worker->reply(field(1, json_encode($call + ['env' => [getenv('RR_MODE'), getenv('MARK')]])), '{}'),
        // The caller chooses the context of this reply.
        'Reply' => $worker->reply(field(1, 'done'), $call['context']['x-reply'][0]),
        'Refuse' => $worker->reply('', json_encode(['error' => base64_encode(
            "\x08\x05" . field(2, 'no such café')
            . field(3, field(1, 'type.googleapis.com/shop.Text') . field(2, field(1, 'why')))
        )])),
        'Fail' => $worker->fail(substr($job->body, 2)),
        'Crash' => exit(1),
    };
}
