package web

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"

	"github.com/rolecall/rolecall/internal/fault"
	"github.com/rolecall/rolecall/roles"
)

// Refusal returns what the caller may be told of err, and logs a failure's cause.
func (s *Site) Refusal(ctx context.Context, err error) *fault.Error {
	refusal, _ := fault.Public(err)
	if refusal.Status >= http.StatusInternalServerError && !errors.Is(err, context.Canceled) {
		s.Log.ErrorContext(ctx, "request failed", "error", err)
	}
	return refusal
}

// RefusalHeaders sets the headers that go with a refusal's status.
func RefusalHeaders(header http.Header, refusal *fault.Error) {
	if refusal.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(int(math.Ceil(refusal.RetryAfter.Seconds()))))
	}
	if refusal.Status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", `Bearer realm="rolecall"`)
	}
}

// Problem is an error by RFC 9457.
type Problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
	Field  string `json:"field,omitempty" doc:"The input at fault, if there is one"`
}

// NewProblem words a refusal. field may be empty.
func NewProblem(status int, detail, field string) *Problem {
	return &Problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail, Field: field}
}

// WriteProblem answers with err as RFC 9457 problem details.
func (s *Site) WriteProblem(w http.ResponseWriter, r *http.Request, err error) {
	WriteRefusal(w, r, s.Refusal(r.Context(), err))
}

// WriteRefusal answers as the middleware in an app would.
func WriteRefusal(w http.ResponseWriter, r *http.Request, refusal *fault.Error) {
	RefusalHeaders(w.Header(), refusal)
	(&roles.Refusal{Status: refusal.Status, Detail: refusal.Message}).ServeHTTP(w, r)
}

// WriteMessage answers with err as one JSON string, as AuthZEN does.
func (s *Site) WriteMessage(w http.ResponseWriter, r *http.Request, err error) {
	refusal := s.Refusal(r.Context(), err)
	RefusalHeaders(w.Header(), refusal)
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(refusal.Status)
	_ = json.NewEncoder(w).Encode(refusal.Message) // a failed write means that the caller has gone
}
