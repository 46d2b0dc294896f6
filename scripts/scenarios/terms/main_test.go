package terms

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }
