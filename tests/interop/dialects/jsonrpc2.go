// JSON-RPC 2.0 through an independent library, in front of the same services.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"net/rpc/jsonrpc"
	"reflect"
	"strings"

	"github.com/sourcegraph/jsonrpc2"
)

// serveVersion2 hands each request on to net/rpc, through a pipe.
func serveVersion2(conn net.Conn) {
	near, far := net.Pipe()
	go jsonrpc.ServeConn(far)
	services := jsonrpc.NewClient(near)
	handle := func(_ context.Context, _ *jsonrpc2.Conn, request *jsonrpc2.Request) (any, error) {
		argument := request.Params
		var list []*json.RawMessage
		if argument != nil && json.Unmarshal(*argument, &list) == nil && len(list) == 1 {
			argument = list[0]
		}
		var result json.RawMessage
		err := services.Call(request.Method, argument, &result)
		switch {
		case err == nil:
			return result, nil
		case strings.HasPrefix(err.Error(), "rpc: "):
			return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeMethodNotFound, Message: "no such method"}
		case strings.HasPrefix(err.Error(), "json: "):
			return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidParams, Message: "bad parameters"}
		}
		return nil, err
	}
	handler := jsonrpc2.AsyncHandler(jsonrpc2.HandlerWithError(handle))
	jsonrpc2.NewConn(context.Background(), jsonrpc2.NewPlainObjectStream(conn), handler)
}

type version2Client struct{ conn *jsonrpc2.Conn }

func dialVersion2(conn net.Conn) caller {
	return version2Client{jsonrpc2.NewConn(context.Background(), jsonrpc2.NewPlainObjectStream(conn), nil)}
}

func (c version2Client) Call(method string, args, reply any) error {
	if reflect.TypeOf(args).Kind() != reflect.Struct {
		args = []any{args}
	}
	err := c.conn.Call(context.Background(), method, args, reply)
	var failure *jsonrpc2.Error
	if !errors.As(err, &failure) {
		return err
	}
	prefix := map[int64]string{
		jsonrpc2.CodeMethodNotFound: "unimplemented: ",
		jsonrpc2.CodeInvalidParams:  "invalid_argument: ",
	}
	return errors.New(prefix[failure.Code] + failure.Message)
}
