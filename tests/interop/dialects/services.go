package main

import (
	"errors"
	"sync/atomic"
	"time"
)

type Args struct{ A, B int }
type Quotient struct{ Quo, Rem int }

// Record is an ordinary struct, which must work with no shape on Ferry's side.
type Record struct {
	Name   string
	Count  int
	Done   bool
	Tags   []string
	Scores []int
	Inner  Args
}

// Exact holds what a JavaScript value cannot say, so it needs a shape.
type Exact struct {
	Big   uint64
	Ratio float64
	Raw   []byte
}

type Arith struct{}

func (*Arith) Multiply(args Args, product *int) error {
	*product = args.A * args.B
	return nil
}

func (*Arith) Divide(args Args, quotient *Quotient) error {
	if args.B == 0 {
		return errors.New("divide by zero")
	}
	*quotient = Quotient{args.A / args.B, args.A % args.B}
	return nil
}

type Echo struct{ count atomic.Int64 }

func (*Echo) Text(in string, out *string) error   { *out = in; return nil }
func (*Echo) Bytes(in []byte, out *[]byte) error  { *out = in; return nil }
func (*Echo) Record(in Record, out *Record) error { *out = in; return nil }
func (*Echo) Exact(in Exact, out *Exact) error    { *out = in; return nil }
func (*Echo) Nothing(struct{}, *struct{}) error   { return nil }

func (*Echo) Numbered(in map[int]string, out *map[int]string) error {
	*out = in
	return nil
}

// Count adds to a total and returns it, which shows how often calls really ran.
func (e *Echo) Count(step int, total *int64) error {
	*total = e.count.Add(int64(step))
	return nil
}

func (*Echo) Sleep(milliseconds int, out *int) error {
	time.Sleep(time.Duration(milliseconds) * time.Millisecond)
	*out = milliseconds
	return nil
}
