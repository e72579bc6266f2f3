// A Go peer for the format tests, on the real encoding/gob and ugorji/go.
//
//	formats write FORMAT KIND SEED COUNT   prints {"bytes": one stream, "values": descriptions}
//	formats read FORMAT KIND               reads one stream, and prints its descriptions
package main

import (
	"bufio"
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand"
	"os"
	"reflect"
	"strconv"
	"time"

	"github.com/ugorji/go/codec"
)

type encoder interface{ Encode(any) error }
type decoder interface{ Decode(any) error }

func handle(format string) codec.Handle {
	switch format {
	case "msgpack":
		return &codec.MsgpackHandle{WriteExt: true}
	case "cbor":
		return &codec.CborHandle{}
	case "json":
		return &codec.JsonHandle{TermWhitespace: true}
	case "binc":
		return &codec.BincHandle{}
	case "binc+symbols":
		return &codec.BincHandle{AsSymbols: 1}
	case "simple":
		return &codec.SimpleHandle{}
	}
	log.Fatalf("unknown format %q", format)
	return nil
}

func newEncoder(format string, w io.Writer) encoder {
	switch format {
	case "gob":
		return gob.NewEncoder(w)
	case "encoding/json":
		return json.NewEncoder(w)
	}
	return codec.NewEncoder(w, handle(format))
}

func newDecoder(format string, r io.Reader) decoder {
	switch format {
	case "gob":
		return gob.NewDecoder(r)
	case "encoding/json":
		return json.NewDecoder(r)
	}
	return codec.NewDecoder(r, handle(format))
}

func write(format string, kind reflect.Type, seed, count int) any {
	var stream bytes.Buffer
	out := newEncoder(format, &stream)
	source := generator{rand.New(rand.NewSource(int64(seed))), format}
	values := []any{}
	for range count {
		value := reflect.New(kind)
		source.fill(value.Elem(), 0)
		check(out.Encode(value.Interface()))
		values = append(values, describe(value))
	}
	return map[string]any{"bytes": stream.Bytes(), "values": values}
}

func read(format string, kind reflect.Type) any {
	in := newDecoder(format, bufio.NewReader(os.Stdin))
	values := []any{}
	for {
		value := reflect.New(kind)
		err := in.Decode(value.Interface())
		// ugorji says the same in the middle of a value, so the caller counts the values.
		if errors.Is(err, io.EOF) {
			return values
		}
		if err != nil {
			log.Fatalf("value %d: %v", len(values), err)
		}
		values = append(values, describe(value))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func number(text string) int {
	n, err := strconv.Atoi(text)
	check(err)
	return n
}

func main() {
	log.SetFlags(0)
	gob.Register([]any{})
	gob.Register(map[string]any{})
	gob.Register(time.Time{})
	gob.Register(Item{})
	action, format, kind := os.Args[1], os.Args[2], kinds[os.Args[3]]
	var result any
	if action == "write" {
		result = write(format, kind, number(os.Args[4]), number(os.Args[5]))
	} else {
		result = read(format, kind)
	}
	text, err := json.Marshal(result)
	check(err)
	fmt.Println(string(text))
}
