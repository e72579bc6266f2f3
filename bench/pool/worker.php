<?php
// Answers each job with its own body.

require __DIR__ . '/../../tests/interop/php/frames.php';

$worker = FerryTest\Worker::fromEnvironment();
while ($job = $worker->next()) {
    $worker->reply($job->body);
}
