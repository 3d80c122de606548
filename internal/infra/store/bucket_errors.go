package store

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/minio/minio-go/v7"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// permission is what a request needs of the bucket's policy.
type permission string

const (
	toRead   permission = "s3:GetObject, and s3:ListBucket, without which S3 denies every request for a missing object"
	toWrite  permission = "s3:PutObject"
	toDelete permission = "s3:DeleteObject"
	toList   permission = "s3:ListBucket"
	toCreate permission = "s3:CreateBucket, or someone must make the bucket"
)

// diagnosis is the kind of an S3 error, and the way out if there is any but to wait.
type diagnosis struct {
	kind error
	hint string
}

var (
	expired = diagnosis{ErrRefused, "renew the temporary credentials: a profile is read again, " +
		"but AWS_SESSION_TOKEN only when the process is started again"}
	wrongKeys   = diagnosis{ErrRefused, "check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the profile"}
	wrongRegion = diagnosis{ErrRejected, "give the bucket's region in --s3-region"}
	passing     = diagnosis{kind: ErrUnavailable}
)

// diagnoses has the codes whose HTTP status does not tell their kind, or that have a way out of their own.
var diagnoses = map[string]diagnosis{
	"ExpiredToken":                       expired,
	"ExpiredTokenException":              expired,
	"InvalidToken":                       expired,
	"InvalidTokenId":                     expired,
	"TokenRefreshRequired":               expired,
	"InvalidAccessKeyId":                 wrongKeys,
	"SignatureDoesNotMatch":              wrongKeys,
	"RequestTimeTooSkewed":               {ErrRefused, "set this machine's clock right"},
	"AuthorizationHeaderMalformed":       wrongRegion,
	"IllegalLocationConstraintException": wrongRegion,
	"InvalidRegion":                      wrongRegion,
	"PermanentRedirect":                  wrongRegion,
	"InvalidObjectState":                 {ErrRejected, "restore the store's objects from the archival storage class"},
	"NoSuchBucket":                       passing, // A server may answer before its disks are mounted.
	"BadDigest":                          passing,
	"ConditionalRequestConflict":         passing,
	"IncompleteBody":                     passing,
	"InternalError":                      passing,
	"KMS.ThrottlingException":            passing,
	"NoSuchUpload":                       passing,
	"OperationAborted":                   passing,
	"RequestLimitExceeded":               passing,
	"RequestThrottled":                   passing,
	"RequestTimeout":                     passing,
	"SlowDown":                           passing,
	"Throttling":                         passing,
	"ThrottlingException":                passing,
	"XAmzContentSHA256Mismatch":          passing,
}

// statusClientGone is what nginx answers when it has given up on a connection.
const statusClientGone = 499

func diagnose(r minio.ErrorResponse, needs permission) diagnosis {
	if d, known := diagnoses[r.Code]; known {
		return d
	}
	switch status := r.StatusCode; {
	case status == http.StatusForbidden, status == http.StatusUnauthorized, r.Code == minio.AccessDenied:
		return diagnosis{ErrRefused, "these credentials need " + string(needs)}
	case status == http.StatusRequestTimeout, status == http.StatusTooManyRequests, status == statusClientGone,
		status >= http.StatusInternalServerError && status != http.StatusNotImplemented:
		return passing
	}
	return diagnosis{ErrRejected, "check the bucket's settings, and that --s3-endpoint is the address of an S3 API"}
}

// explain sorts an error of the client into the store's kinds.
func (b *bucket) explain(ctx context.Context, needs permission, key string, err error) error {
	var response minio.ErrorResponse
	switch {
	case err == nil:
		return nil
	case errors.Is(context.Cause(ctx), errStalled):
		return fmt.Errorf("%w: %s: %w", ErrUnavailable, b, errStalled)
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.As(err, new(noCredentialsError)):
		return fault.Inputf("%w: %s: %w", ErrRefused, b, err)
	case !errors.As(err, &response):
		if hint := connectionHint(err); hint != "" {
			return fault.Inputf("%w: %s: %w; %s", ErrRejected, b, withoutURL(err), hint)
		}
		return fmt.Errorf("%w: %s: %w", ErrUnavailable, b, withoutURL(err))
	case response.Code == minio.NoSuchKey:
		return fmt.Errorf("%s is %w", key, ErrNotFound)
	case strings.Contains(response.Code, "QuotaExceeded"), response.StatusCode == http.StatusInsufficientStorage:
		return fullError{b.String(), codedError{response}}
	}
	switch d := diagnose(response, needs); {
	case d.hint == "":
		return fmt.Errorf("%w: %s: %w", d.kind, b, codedError{response})
	case errors.Is(d.kind, ErrRefused):
		b.keys.doubt()
		return fault.Inputf("%w: %s: %w; %s", d.kind, b, codedError{response}, d.hint)
	default:
		return fault.Inputf("%w: %s: %s: %w; %s", d.kind, b, key, codedError{response}, d.hint)
	}
}

// codedError shows a server's answer on one line, with the code by which it can be looked up.
type codedError struct{ response minio.ErrorResponse }

func (e codedError) Error() string {
	message := strings.TrimSuffix(strings.Join(strings.Fields(e.response.Error()), " "), ".")
	return fmt.Sprintf("%s (%.200s)", e.response.Code, message)
}

func (e codedError) Unwrap() error { return e.response }

// statusOf returns the HTTP status of the answer that an error comes from, or 0.
func statusOf(err error) int {
	response, _ := errors.AsType[minio.ErrorResponse](err)
	return response.StatusCode
}

// codeOf returns the S3 code of the answer that an error comes from, or "".
func codeOf(err error) string {
	response, _ := errors.AsType[minio.ErrorResponse](err)
	return response.Code
}

// connectionHint gives the way out of a failure to connect that waiting will not mend, or "".
func connectionHint(err error) string {
	switch {
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return "give the certificate of the server's authority in --s3-ca"
	case errors.Is(err, http.ErrSchemeMismatch):
		return "write --s3-endpoint with http:// for a server without TLS"
	}
	return ""
}

// withoutURL drops the request's address, which repeats the store's.
func withoutURL(err error) error {
	if request, ok := errors.AsType[*url.Error](err); ok {
		return request.Err
	}
	return err
}
