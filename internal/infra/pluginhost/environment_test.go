package pluginhost

import (
	"slices"
	"strings"
	"testing"
)

func TestAPluginAlwaysHasAUserName(t *testing.T) {
	for _, given := range []string{"", "ada"} {
		t.Setenv("USER", given)
		t.Setenv("LOGNAME", "")
		names := slices.DeleteFunc(environment(t.TempDir()), func(v string) bool { return !strings.HasPrefix(v, "USER=") })
		if len(names) != 1 || names[0] == "USER=" || !strings.HasPrefix(names[0], "USER="+given) {
			t.Errorf("with USER=%s a plugin gets %q", given, names)
		}
	}
}
