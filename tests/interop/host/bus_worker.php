<?php
// An HTTP worker that calls the control bus at RR_RPC, as it boots and for each request.
// The query names the method and its argument; the response is the reply's JSON.

declare(strict_types=1);

require __DIR__ . '/../php/frames.php';

const JSON_FLAG = 0x08, ERROR_FLAG = 0x40;

/** One Goridge 3 call. */
function call($bus, string $method, mixed $argument): mixed
{
    static $sequence = 0;
    $payload = $method . json_encode($argument);
    $head = pack('CCV', 0x15, JSON_FLAG, strlen($payload));
    fwrite($bus, $head . pack('VxxVV', crc32($head), ++$sequence, strlen($method)) . $payload);

    $reply = unpack('x/Cflags/Vlength/x6/Vsequence/Vmethod', stream_get_contents($bus, 20));
    $body = substr(stream_get_contents($bus, $reply['length']), $reply['method']);
    if ($reply['sequence'] !== $sequence) {
        throw new RuntimeException('a reply to another call');
    }
    return $reply['flags'] & ERROR_FLAG ? ['error' => $body] : json_decode($body, true);
}

$bus = stream_socket_client(getenv('RR_RPC'));
$atBoot = call($bus, 'counter.Add', 1);

$worker = FerryTest\Worker::fromEnvironment();
while ($job = $worker->next()) {
    parse_str(json_decode($job->context, true)['rawQuery'], $query);
    $reply = call($bus, $query['method'], json_decode($query['argument']));
    $worker->reply(
        json_encode(['atBoot' => $atBoot, 'reply' => $reply, 'pid' => getmypid()]),
        '{"status":200,"headers":{}}',
    );
}
