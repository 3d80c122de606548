//go:build slow

package store

import (
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"testing"

	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

func TestMinIO(t *testing.T) {
	server := rig.StartMinIO(t)
	t.Cleanup(http.DefaultClient.CloseIdleConnections)
	forgetCredentials(t)
	t.Setenv("MINIO_ROOT_USER", rig.AccessKey)
	t.Setenv("MINIO_ROOT_PASSWORD", rig.SecretKey)
	t.Run("conforms", func(t *testing.T) { conformS3(t, server) })

	config := Config{URL: "s3://policies/lab", Endpoint: server.Endpoint, Create: true}
	openSite(t, config)
	// grant has the test use temporary credentials that allow only some actions, and only under the store's prefix.
	grant := func(t *testing.T, actions ...string) {
		statements := []map[string]any{}
		for _, action := range actions {
			statement := map[string]any{"Effect": "Allow", "Action": action, "Resource": "arn:aws:s3:::policies/lab/*"}
			if action == "s3:ListBucket" {
				statement["Resource"] = "arn:aws:s3:::policies"
			}
			statements = append(statements, statement)
		}
		policy, err := json.Marshal(map[string]any{"Version": "2012-10-17", "Statement": statements})
		rig.Must(t, err)
		role, err := credentials.NewSTSAssumeRole(server.Endpoint,
			credentials.STSAssumeRoleOptions{AccessKey: rig.AccessKey, SecretKey: rig.SecretKey, Policy: string(policy)})
		rig.Must(t, err)
		value, err := role.GetWithContext(nil)
		rig.Must(t, err)
		t.Setenv("AWS_ACCESS_KEY_ID", value.AccessKeyID)
		t.Setenv("AWS_SECRET_ACCESS_KEY", value.SecretAccessKey)
		t.Setenv("AWS_SESSION_TOKEN", value.SessionToken)
	}
	documented := []string{"s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:ListBucket"}
	t.Run("the documented permissions are enough", func(t *testing.T) {
		grant(t, documented...)
		doctor(t, openSite(t, config))
	})
	for i, lacking := range documented {
		t.Run("without "+lacking, func(t *testing.T) {
			grant(t, slices.Delete(slices.Clone(documented), i, i+1)...)
			s, err := Open(t.Context(), config)
			if err == nil {
				defer s.Close()
				for _, check := range s.Doctor(t.Context()) {
					err = errors.Join(err, check.Err)
				}
			}
			wantError(t, err, ErrRefused)
			wantInputError(t, err, "need "+lacking)
		})
	}
}
