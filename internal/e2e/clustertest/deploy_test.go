//go:build slow

package clustertest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

func deployed(t *testing.T, path ...string) string {
	name, err := filepath.Abs(filepath.Join(append([]string{root, "deploy"}, path...)...))
	rig.Must(t, err)
	return name
}

// readYAML decodes the first document of a manifest.
func readYAML(t *testing.T, name string, into any) []byte {
	text, err := os.ReadFile(deployed(t, "kubernetes", name))
	rig.Must(t, err)
	rig.Must(t, yaml.Unmarshal(text, into))
	return text
}

func TestKubernetesManifestsFitItsTypes(t *testing.T) {
	t.Parallel()
	check := func(files ...string) error {
		cmd := exec.CommandContext(t.Context(), "go", append([]string{"run", "."}, files...)...)
		cmd.Dir, cmd.Env = filepath.Join(root, "tools", "kubecheck"), append(os.Environ(), "CGO_ENABLED=0")
		_, err := output(cmd)
		return err
	}
	var kustomization struct{ Resources []string }
	readYAML(t, "kustomization.yaml", &kustomization)
	var manifests []string
	for _, name := range kustomization.Resources {
		manifests = append(manifests, deployed(t, "kubernetes", name))
	}
	if all := files(t, deployed(t, "kubernetes")); len(manifests) != len(all)-1 {
		t.Errorf("the kustomization lists %q of %q", manifests, all)
	}
	rig.Must(t, check(manifests...))

	misspelt := filepath.Join(t.TempDir(), "worker.yaml")
	rig.Must(t, os.WriteFile(misspelt, bytes.Replace(readYAML(t, "worker.yaml", new(any)), []byte("envFrom"), []byte("envfrom"), 1), 0o600))
	if err := check(misspelt); err == nil || !strings.Contains(err.Error(), "envfrom") {
		t.Errorf("a misspelt field gave %v", err)
	}
}

// The containers' commands and settings are run as processes, with only their addresses and folders changed.
func TestKubernetesCommandsRunASweep(t *testing.T) {
	t.Parallel()
	sweep, s3, nats := simulated(t), rig.StartS3(t, false), rig.FreeAddress(t)
	var settings struct{ Data map[string]string }
	readYAML(t, "settings.yaml", &settings)
	env := []string{"SZSWEEP_TOKEN=" + token, "AWS_ACCESS_KEY_ID=" + rig.AccessKey, "AWS_SECRET_ACCESS_KEY=" + rig.SecretKey}
	for name, value := range settings.Data {
		env = append(env, name+"="+strings.Replace(value, "http://s3:9000", s3.Endpoint, 1))
	}
	start := func(manifest string) (address string) {
		var deployment struct {
			Spec struct {
				Template struct {
					Spec struct{ Containers []struct{ Args []string } }
				}
			}
		}
		readYAML(t, manifest, &deployment)
		address = rig.FreeAddress(t)
		here := strings.NewReplacer("0.0.0.0:8080", address, "0.0.0.0:4222", nats, "szsweep:4222", nats, "/var/lib/szsweep", t.TempDir())
		args := deployment.Spec.Template.Spec.Containers[0].Args
		for i := range args {
			args[i] = here.Replace(args[i])
		}
		rig.Start(t, env, szsweep(t), args...)
		return address
	}
	worker := start("worker.yaml") // pods start in any order
	c := client{t: t, url: "http://" + start("coordinator.yaml"), env: env}
	c.awaitAnswer()
	c.run("submit", sweep.file)
	c.wantAnswerOf(sweep)
	wantHealthy(t, worker)
}
