<?php
// Just enough of RoadRunner's worker protocol for this example to need nothing but PHP.
// An application of your own takes the Composer package spiral/roadrunner-http in its place.

declare(strict_types=1);

const CONTROL = 0x01;

// Standard output carries the frames, so PHP's messages go to the server's log.
ini_set('display_errors', 'stderr');

/** The next request, with its `method`, `uri`, `headers` and `form`. Null means: exit. */
function nextRequest(): ?array
{
    while (strlen($head = take(12)) === 12) {
        $frame = unpack('Cwords/Cflags/Vsize', $head);
        $options = unpack('V*', take(4 * ($frame['words'] & 0x0f) - 12));
        $payload = take($frame['size']);
        if (!($frame['flags'] & CONTROL)) {
            $request = json_decode(substr($payload, 0, $options[1]), true);
            $form = $request['parsed'] ? json_decode(substr($payload, $options[1]), true) : [];
            return $request + ['form' => $form];
        }
        if (empty(json_decode($payload, true)['pid'])) {
            return null;
        }
        send(CONTROL, json_encode(['pid' => getmypid()]));
    }
    return null;
}

function respond(int $status, string $type, string $body): void
{
    $headers = ['Content-Type' => ["$type; charset=utf-8"]];
    $context = json_encode(['status' => $status, 'headers' => $headers]);
    send(0, $context . $body, strlen($context));
}

function take(int $count): string
{
    return $count === 0 ? '' : stream_get_contents(STDIN, $count);
}

function send(int $flags, string $payload, int ...$options): void
{
    $head = pack('CCV', 0x13 + count($options), $flags, strlen($payload));
    fwrite(STDOUT, $head . pack('VxxV*', crc32($head), ...$options) . $payload);
}
