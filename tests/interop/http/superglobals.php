<?php
// Answers with what PHP itself makes of a request. Bytes that are not UTF-8 go as Windows-1252.

function text(mixed $value): mixed
{
    if (is_array($value)) {
        return array_combine(array_map('text', array_keys($value)), array_map('text', $value));
    }
    return !is_string($value) || preg_match('//u', $value) ? $value : iconv('CP1252', 'UTF-8', $value);
}

/** The tree of the files that arrived, each as its name and content. */
function files(mixed $names, mixed $paths): mixed
{
    if (!is_array($names)) {
        return $paths === '' ? null : $names . ':' . file_get_contents($paths);
    }
    return array_filter(array_combine(array_keys($names), array_map('files', $names, $paths)));
}

$files = array_filter(array_map(fn ($file) => files($file['name'], $file['tmp_name']), $_FILES));
echo json_encode(array_map(fn ($part) => (object) text($part), [
    'fields' => $_POST,
    'files' => $files,
    'cookies' => $_COOKIE,
]));
