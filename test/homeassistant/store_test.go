//go:build acceptance && unix

package homeassistant

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
)

func TestAFailingDiskShowsInADiagnosticEntity(t *testing.T) {
	h := join(t)
	problem, reason := fmt.Sprintf("binary_sensor.%s_store_problem", h.Name), fmt.Sprintf("sensor.%s_store", h.Name)
	h.Run("data_dir: config.yaml/impossible")
	h.Await(problem, "on")
	h.Expect(problem, look{Name: "Storage problem", Class: "problem", Category: "diagnostic"})
	if !record.Poll(func() bool { return strings.Contains(h.State(reason), "cannot write to the disk") }) {
		t.Errorf("the reason is %q", h.State(reason))
	}
}
