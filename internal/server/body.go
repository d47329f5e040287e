package server

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/rolecall/rolecall/internal/fault"
)

const (
	// maxBody is the most that any route takes. Each surface has a limit of its own too.
	maxBody    = 32 << 20
	largeBody  = 1 << 20
	mediumBody = 64 << 10
	// A body has readTimeout to arrive, and a second more for each slowestBody bytes of it.
	slowestBody = 64 << 10
)

// withBody calls serve with a body that fails if it arrives too slowly. A large one takes one of the tenant's few places.
func (s *Server) withBody(w http.ResponseWriter, r *http.Request, tenant string, serve http.Handler) error {
	if r.ContentLength == 0 {
		serve.ServeHTTP(w, r)
		return nil
	}
	paced := &pacedBody{ReadCloser: r.Body, connection: http.NewResponseController(w), deadline: time.Now().Add(readTimeout)}
	// The server drains what is left unread, and a handler may have cleared the deadline.
	defer paced.setDeadline()
	r.Body = paced
	size := r.ContentLength
	if size < 0 {
		start, err := io.ReadAll(io.LimitReader(paced, largeBody+1))
		if err != nil {
			return &fault.Error{Status: http.StatusRequestTimeout, Message: "The request's body did not arrive whole and in time."}
		}
		size, r.Body = int64(len(start)), io.NopCloser(io.MultiReader(bytes.NewReader(start), paced))
	}
	if size > maxBody {
		return &fault.Error{Status: http.StatusRequestEntityTooLarge, Message: "The request's body is larger than 32 MiB."}
	}
	if limit := s.loads.ofBody(size, tenant); limit != nil {
		if err := limit.enter(tenant); err != nil {
			return err
		}
		defer limit.leave(tenant)
	}
	serve.ServeHTTP(w, r)
	return nil
}

type pacedBody struct {
	io.ReadCloser
	connection *http.ResponseController
	deadline   time.Time
	whole      bool
}

func (b *pacedBody) Read(buffer []byte) (int, error) {
	b.setDeadline()
	n, err := b.ReadCloser.Read(buffer)
	b.deadline, b.whole = b.deadline.Add(time.Duration(n)*time.Second/slowestBody), errors.Is(err, io.EOF)
	return n, err
}

func (b *pacedBody) setDeadline() {
	// After the body's end, a deadline would cancel the request that is still being worked on.
	if !b.whole {
		_ = b.connection.SetReadDeadline(b.deadline) // on a closed connection the read fails too
	}
}
