package app

import (
	"log/slog"
	"time"
)

// Metric is one measurement. Unit is CloudWatch's, such as Count.
type Metric struct {
	Name, Unit string
	Value      float64
}

// Count returns a metric that counts.
func Count(name string, n int) Metric { return Metric{name, "Count", float64(n)} }

type emfMetric struct{ Name, Unit string }

type emfDirective struct {
	Namespace  string
	Dimensions [1][1]string
	Metrics    []emfMetric
}

type emfHeader struct {
	Timestamp         int64
	CloudWatchMetrics [1]emfDirective
}

// Metrics returns the attributes that make a log line also count as metrics, in
// CloudWatch's embedded metric format. Outside Lambda there are none.
func (a *App) Metrics(metrics ...Metric) []slog.Attr {
	function := a.Env["AWS_LAMBDA_FUNCTION_NAME"]
	if function == "" {
		return nil
	}
	directive := emfDirective{"Plangate", [1][1]string{{"FunctionName"}}, make([]emfMetric, len(metrics))}
	attrs := append(make([]slog.Attr, 0, len(metrics)+2), slog.String("FunctionName", function))
	for i, m := range metrics {
		directive.Metrics[i], attrs = emfMetric{m.Name, m.Unit}, append(attrs, slog.Float64(m.Name, m.Value))
	}
	return append(attrs, slog.Any("_aws", emfHeader{time.Now().UnixMilli(), [1]emfDirective{directive}}))
}
