module ferry/tests/interop/dialects

go 1.22

require (
	github.com/sourcegraph/jsonrpc2 v0.2.5
	github.com/ugorji/go/codec v1.3.2
)
