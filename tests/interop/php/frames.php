<?php
// The worker's side of RoadRunner's protocols, for tests and benchmarks.
//
//   $worker = Worker::fromEnvironment();
//   while ($job = $worker->next()) $worker->reply($job->body, $job->context);

declare(strict_types=1);

namespace FerryTest;

final class Job
{
    public function __construct(
        public readonly string $context,
        public readonly string $body,
        public readonly int $flags,
    ) {
    }
}

final class Worker
{
    public const PROTOBUF = 0x80;
    private const MORE = 0x01, STOP = 0x02, PING = 0x04, PONG = 0x08;
    private const FRAMES_BETWEEN_PINGS = 5;

    private readonly bool $modern;

    /** $protocol is "roadrunner2", "roadrunner1" (17-byte prefix) or "roadrunner1.0" (9 bytes). */
    public function __construct(private $in, private $out, private readonly string $protocol)
    {
        $this->modern = $protocol === 'roadrunner2';
    }

    /** Connects as RR_RELAY says, and speaks $protocol, or else WORKER_PROTOCOL. */
    public static function fromEnvironment(?string $protocol = null): self
    {
        $protocol ??= getenv('WORKER_PROTOCOL') ?: 'roadrunner2';
        $relay = getenv('RR_RELAY') ?: 'pipes';
        if ($relay === 'pipes') {
            return new self(STDIN, STDOUT, $protocol);
        }
        $options = stream_context_create(['socket' => ['tcp_nodelay' => true]]);
        $socket = stream_socket_client($relay, $code, $text, 10, STREAM_CLIENT_CONNECT, $options);
        stream_set_timeout($socket, 86400);
        return new self($socket, $socket, $protocol);
    }

    /** Answers commands until a job comes. Null means that it is time to exit. */
    public function next(): ?Job
    {
        while ($frame = $this->read()) {
            [$flags, $payload, $options, $stream] = $frame;
            if ($stream !== 0) {
                continue; // A pong or a stop for a stream that has ended.
            }
            if ($this->modern && !($flags & 0x01)) {
                return new Job(substr($payload, 0, $options[1]), substr($payload, $options[1]), $flags);
            }
            if (!$this->modern && $flags & 0x04) {
                $body = $this->read();
                return $body ? new Job($payload, $body[1], $flags) : null;
            }
            if (empty(json_decode($payload, true, 8, JSON_THROW_ON_ERROR)['pid'])) {
                return null;
            }
            $this->write($this->frame($this->modern ? 0x01 : 0x10, json_encode(['pid' => getmypid()])));
        }
        return null;
    }

    public function reply(string $body, string $context = '', int $flags = 0): void
    {
        $this->write($this->modern
            ? $this->frame($flags, $context . $body, [strlen($context)])
            : $this->frame($context === '' ? 0x12 : 0x14, $context) . $this->frame(0x04, $body));
    }

    public function fail(string $message): void
    {
        $this->write($this->frame($this->modern ? 0x40 : 0x1c, $message));
    }

    public function askToStop(): void
    {
        $this->reply('', '{"stop":true}');
    }

    /** Sends one frame of a streamed reply. `reply` sends the last. */
    public function part(string $body, string $context = '', int $flags = 0, bool $ping = false): void
    {
        $bits = self::MORE | ($ping ? self::PING : 0);
        $this->write($this->frame($flags, $context . $body, [strlen($context)], $bits));
    }

    /** Streams a whole reply, waiting for a pong now and then. False if the host stopped it. */
    public function stream(iterable $chunks, string $context = '', int $flags = 0): bool
    {
        $sent = 0;
        foreach ($chunks as $chunk) {
            $ping = ++$sent % self::FRAMES_BETWEEN_PINGS === 0;
            $this->part($chunk, $sent === 1 ? $context : '', $flags, $ping);
            if ($ping && ($this->read()[3] ?? self::STOP) !== self::PONG) {
                $this->reply('');
                return false;
            }
        }
        $this->reply('', $sent === 0 ? $context : '', $flags);
        return true;
    }

    private function frame(int $flags, string $payload, array $options = [], int $stream = 0): string
    {
        $length = strlen($payload);
        if (!$this->modern) {
            $again = $this->protocol === 'roadrunner1' ? pack('J', $length) : '';
            return pack('CP', $flags, $length) . $again . $payload;
        }
        $head = pack('CCV', 0x13 + count($options), $flags, $length);
        return $head . pack('VCCV*', crc32($head), $stream, 0, ...$options) . $payload;
    }

    /** Flags, payload, options (from index 1) and stream bits; null when the host has gone. */
    private function read(): ?array
    {
        $head = $this->take($this->modern ? 12 : ($this->protocol === 'roadrunner1' ? 17 : 9));
        if ($head === null) {
            return null;
        }
        if ($this->modern) {
            $fields = unpack('Cfirst/Cflags/Vlength/Vcrc/Cstream', $head);
            $valid = $fields['crc'] === crc32(substr($head, 0, 6));
        } else {
            $fields = unpack('Cflags/Plength', $head) + ['stream' => 0, 'first' => 3];
            $valid = $fields['length'] >> 32 === 0
                && (strlen($head) === 9 || unpack('J', $head, 9)[1] === $fields['length']);
        }
        if (!$valid) {
            throw new \RuntimeException('invalid frame head ' . bin2hex($head));
        }
        $options = $this->take(4 * (($fields['first'] & 0x0f) - 3));
        $payload = $this->take($fields['length']);
        return $payload === null || $options === null
            ? null
            : [$fields['flags'], $payload, unpack('V*', $options), $fields['stream']];
    }

    private function take(int $count): ?string
    {
        $bytes = '';
        while (strlen($bytes) < $count) {
            $more = @fread($this->in, min($count - strlen($bytes), 1 << 20));
            if ($more === '' || $more === false) {
                return null;
            }
            $bytes .= $more;
        }
        return $bytes;
    }

    private function write(string $bytes): void
    {
        if (@fwrite($this->out, $bytes) !== strlen($bytes)) {
            exit(0); // The host has gone.
        }
    }
}
