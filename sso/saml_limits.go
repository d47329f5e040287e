package sso

import (
	"bytes"
	"compress/flate"
	"context"
	"encoding/base64"
	"io"
	"net/url"
	"slices"
)

// Anyone can send a message, and its tree is built before its signature is checked.
const (
	maxMarks       = 30_000 // tags and attributes in a response
	largeResponse  = 64 << 10
	maxLogoutBytes = 64 << 10
)

// largeResponses holds a place for each that is being verified in this process.
var largeResponses = make(chan struct{}, 2)

func checkMarks(response []byte) error {
	count := func(mark string) int { return bytes.Count(response, []byte(mark)) }
	if count("<")+(count(`"`)+count("'"))/2 > maxMarks {
		return refuse(CheckMessage, "The SAMLResponse has more than %d tags and attributes. Have the provider send fewer groups.", maxMarks)
	}
	return nil
}

// takeTurn makes a large response wait for one of the places.
func takeTurn(ctx context.Context, response []byte) (done func(), err error) {
	if len(response) <= largeResponse {
		return func() {}, nil
	}
	select {
	case largeResponses <- struct{}{}:
		return func() { <-largeResponses }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// checkLogoutSize holds for both bindings, so it also tries to inflate what was posted.
func checkLogoutSize(form url.Values) error {
	for _, encoded := range slices.Concat(form["SAMLRequest"], form["SAMLResponse"]) {
		message, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return refuse(CheckMessage, "The logout message is not base64.")
		}
		inflated, _ := io.CopyN(io.Discard, flate.NewReader(bytes.NewReader(message)), maxLogoutBytes+1)
		if max(int64(len(message)), inflated) > maxLogoutBytes {
			return refuse(CheckMessage, "The logout message is larger than %d bytes.", maxLogoutBytes)
		}
	}
	return nil
}
