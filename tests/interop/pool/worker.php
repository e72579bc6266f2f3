<?php
// A job's context names what to do, and its body is the argument.

require __DIR__ . '/../php/frames.php';

if (($blocker = getenv('FAIL_WHILE_EXISTS')) && file_exists($blocker)) {
    fwrite(STDERR, "the database is down\n");
    exit(3);
}
if (getenv('BANNER')) {
    echo getenv('BANNER');
}
$worker = FerryTest\Worker::fromEnvironment();
$journal = getenv('JOURNAL') ? fopen(getenv('JOURNAL'), 'a') : null;
$pid = (string) getmypid();

function chunks(int $count, int $size, $journal): Generator
{
    for ($i = 0; $i < $count; $i++) {
        $journal && fwrite($journal, '.');
        yield str_pad((string) $i, $size);
    }
}

while ($job = $worker->next()) {
    $body = $job->body;
    switch ($job->context) {
        case 'pid':
            $worker->reply($pid);
            break;
        case 'env':
            $worker->reply(getenv($body) . ' in ' . getcwd());
            break;
        case 'flags':
            $worker->reply((string) $job->flags, 'context', $job->flags & 0x80);
            break;
        case 'size':
            $worker->reply(str_repeat('x', (int) $body));
            break;
        case 'sleep':
            fwrite(STDERR, "sleeping\n");
            usleep((int) $body * 1000);
            $worker->reply($pid);
            break;
        case 'grow':
            $ballast = str_repeat('x', 64 << 20);
            // no break
        case 'hold': // Until the file named by the body exists.
            fwrite(STDERR, "holding\n");
            for (; !file_exists($body); clearstatcache()) {
                usleep(2000);
            }
            $worker->reply($pid);
            break;
        case 'journal':
            fwrite($journal, "$body\n");
            usleep(200);
            $worker->reply($body);
            break;
        case 'fail':
            $worker->fail($body);
            break;
        case 'crash':
            fwrite(STDERR, $body);
            exit(7);
        case 'last':
            $worker->reply($body);
            exit(0);
        case 'print':
            echo $body;
            $worker->reply($pid);
            break;
        case 'flood':
            for ($i = 0; $i < (int) $body; $i++) {
                fwrite(STDERR, str_repeat(str_repeat('!', 1023) . "\n", 1024));
            }
            $worker->reply($pid);
            break;
        case 'stop': // Unless the body names another worker.
            $body === '' || $body === $pid ? $worker->askToStop() : $worker->reply($pid);
            break;
        case 'linger':
            $child = proc_open(['sleep', '600'], [], $pipes);
            $worker->reply((string) proc_get_status($child)['pid']);
            sleep(600);
            break;
        case 'stream':
            [$count, $size] = explode(' ', $body);
            $worker->stream(chunks((int) $count, (int) $size, $journal), 'head');
            break;
        case 'stream, then':
            $worker->part('first', 'head');
            $worker->part('second');
            match ($body) {
                'fail' => $worker->fail('no third'),
                'crash' => exit(7),
                'hang' => sleep(600),
            };
            break;
        default:
            $worker->reply($body, $job->context);
    }
}
