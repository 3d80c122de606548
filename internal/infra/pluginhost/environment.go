package pluginhost

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// environment returns a plugin's variables. It names what is passed on, so no secret passes for want of being listed.
// The plugin's home is a folder of its own, where no library finds the user's credentials file.
func environment(home string) []string {
	passed := []string{
		"PATH", "LANG", "LC_ALL", "LC_CTYPE", "TZ", "USER", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH",
		"PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "VIRTUAL_ENV", "CONDA_PREFIX",
		"CUDA_HOME", "CUDA_VISIBLE_DEVICES", "NVIDIA_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES",
	}
	env := []string{
		"HOME=" + home, "TMPDIR=" + home, "PYTHONUNBUFFERED=1",
		"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1", // a task has one core
	}
	if user, err := os.UserHomeDir(); err == nil {
		env = append(env, "PYTHONUSERBASE="+filepath.Join(user, ".local")) // where pip install --user puts packages
	}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); slices.Contains(passed, name) {
			env = append(env, variable)
		}
	}
	return env
}
