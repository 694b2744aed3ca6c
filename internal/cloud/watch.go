package cloud

import (
	"context"
	"errors"
	"strings"
	"time"

	awsmiddleware "github.com/aws/aws-sdk-go-v2/aws/middleware"
	"github.com/aws/smithy-go/middleware"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

// watcher follows one call of any service's client. It stands at both ends of the SDK's stack: outside the retries,
// where the operation and its arguments are known, and next to the wire, where the answer is still bytes.
type watcher struct {
	access  *Access
	guarded bool // it may only read, and is recorded or replayed

	request request
	last    *response // of the latest attempt
}

func (a *Access) watch(place Place, guarded bool) func(*middleware.Stack) error {
	return func(stack *middleware.Stack) error {
		w := &watcher{access: a, guarded: guarded, request: request{Account: place.Account, Role: place.Role}}
		return errors.Join(
			stack.Initialize.Add(middleware.InitializeMiddlewareFunc("PunchlistArguments", w.noteArguments), middleware.Before),
			stack.Initialize.Add(w, middleware.After),
			stack.Deserialize.Add(w, middleware.After))
	}
}

// noteArguments comes before the SDK adds its own, such as random tokens and what the user's config asks for.
func (w *watcher) noteArguments(
	ctx context.Context, in middleware.InitializeInput, next middleware.InitializeHandler,
) (out middleware.InitializeOutput, metadata middleware.Metadata, err error) {
	if w.guarded && (w.access.recorder != nil || w.access.player != nil) {
		if w.request.Arguments, err = argumentsOf(in.Parameters); err != nil {
			return out, metadata, err
		}
	}
	return next.HandleInitialize(ctx, in)
}

func (*watcher) ID() string { return "Punchlist" }

func (w *watcher) HandleInitialize(
	ctx context.Context, in middleware.InitializeInput, next middleware.InitializeHandler,
) (out middleware.InitializeOutput, metadata middleware.Metadata, err error) {
	service, operation := awsmiddleware.GetServiceID(ctx), awsmiddleware.GetOperationName(ctx)
	action := Action(service, operation)
	w.request.Region, w.request.Service, w.request.Operation = awsmiddleware.GetRegion(ctx), service, operation
	if err := permit(action, w.access.options.AllowDisruption); err != nil && w.guarded {
		return out, metadata, explain(action, w.request.Region, err)
	}
	started := time.Now()
	out, metadata, err = next.HandleInitialize(ctx, in)
	if trace := w.access.options.Trace; trace != nil {
		trace(strings.TrimSpace(w.request.Account+" "+w.request.Region+" "+action), time.Since(started))
	}
	if w.last != nil {
		w.access.recorder.add(w.request, *w.last)
	}
	if err != nil {
		err = explain(action, w.request.Region, err)
	}
	return out, metadata, err
}

func (w *watcher) HandleDeserialize(
	ctx context.Context, in middleware.DeserializeInput, next middleware.DeserializeHandler,
) (out middleware.DeserializeOutput, metadata middleware.Metadata, err error) {
	if player := w.access.player; player != nil {
		answer, err := player.answer(w.request.masked(w.access.options.Secrets))
		if err != nil {
			// The layers above expect a response beside an error, as the SDK's own sender gives them.
			answer = &response{}
		}
		out.RawResponse = answer.wire()
		return out, metadata, err
	}
	w.last = nil
	out, metadata, err = next.HandleDeserialize(ctx, in)
	if raw, ok := out.RawResponse.(*smithyhttp.Response); ok && err == nil && w.guarded && w.access.recorder != nil {
		w.last, err = copyResponse(raw.Response, w.request.Service)
	}
	return out, metadata, err
}
