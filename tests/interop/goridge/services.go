package main

import (
	"errors"

	"google.golang.org/protobuf/types/known/wrapperspb"
)

type Args struct{ A, B int }

type Quotient struct{ Quo, Rem int }

type Arith struct{}

func (Arith) Multiply(args Args, product *int) error {
	*product = args.A * args.B
	return nil
}

func (Arith) Divide(args Args, quotient *Quotient) error {
	if args.B == 0 {
		return errors.New("divide by zero")
	}
	*quotient = Quotient{args.A / args.B, args.A % args.B}
	return nil
}

type Echo struct{}

func (Echo) Text(text string, reply *string) error {
	*reply = text
	return nil
}

func (Echo) Bytes(bytes []byte, reply *[]byte) error {
	*reply = bytes
	return nil
}

func (Echo) Proto(message, reply *wrapperspb.StringValue) error {
	reply.Value = message.Value
	return nil
}
