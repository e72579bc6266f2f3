package main

import (
	"math"
	"os"
	"reflect"
	"strings"
	"sync"
)

// call gives the result, or the error's text after "error: ".
func call[Reply any](client caller, method string, args any) any {
	var reply Reply
	if err := client.Call(method, args, &reply); err != nil {
		return "error: " + err.Error()
	}
	return reply
}

// echoes gives true if the value comes back equal, and otherwise what came back.
func echoes[Value any](client caller, method string, value Value) any {
	if reply := call[Value](client, method, value); !reflect.DeepEqual(reply, value) {
		return reply
	}
	return true
}

// makeCalls uses one connection throughout, so each call also shows that those before did no harm.
func makeCalls(client caller) map[string]any {
	out := map[string]any{}
	out["unknown"] = call[int](client, "Arith.Nope", Args{7, 6})
	out["multiply"] = call[int](client, "Arith.Multiply", Args{7, 6})
	out["zeros"] = call[int](client, "Arith.Multiply", Args{})
	// In JavaScript, -4 % 2 is -0.
	out["negativeZero"] = call[Quotient](client, "Arith.Divide", Args{-4, 2})
	out["divideByZero"] = call[Quotient](client, "Arith.Divide", Args{1, 0})
	out["divide"] = call[Quotient](client, "Arith.Divide", Args{7, 2})
	out["wrongType"] = call[int](client, "Arith.Multiply", "seven")
	out["nothing"] = call[struct{}](client, "Echo.Nothing", struct{}{})
	out["text"] = echoes(client, "Echo.Text", "héllo 世界")
	out["emptyText"] = echoes(client, "Echo.Text", "")
	out["largeText"] = echoes(client, "Echo.Text", strings.Repeat("0123456789abcdef", 1<<16))
	out["bytes"] = echoes(client, "Echo.Bytes", []byte{0, 1, 255})
	out["record"] = echoes(client, "Echo.Record", Record{"a", -300, true, []string{"x", ""}, []int{0, 1 << 40}, Args{1, 2}})
	out["exact"] = echoes(client, "Echo.Exact", Exact{math.MaxUint64, 2, []byte{255, 0}})
	if strings.HasPrefix(os.Args[2], "gorpc-json") {
		out["numbered"] = echoes(client, "Echo.Numbered", map[int]string{1: "a", -2: "b"})
	}

	products := make([]any, 100)
	var calls sync.WaitGroup
	for i := range products {
		calls.Add(1)
		go func() {
			defer calls.Done()
			products[i] = call[int](client, "Arith.Multiply", Args{i, 2})
		}()
	}
	calls.Wait()
	out["concurrent"] = products
	return out
}
