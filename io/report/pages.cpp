#include "io/report/pages.hpp"

#include "io/report/assets.hpp"
#include "io/report/report_data.hpp"

namespace icrx {
namespace {

// Users' text reaches a page only as JSON, in which no tag can start, and the scripts only set it as text.
std::string script_safe(const Json& json) {
  std::string safe;
  for (const char c : to_text(json, -1)) c == '<' ? safe += "\\u003c" : safe += c;
  return safe;
}

void write_page(File& file, std::string_view body, std::initializer_list<std::string_view> scripts,
                const Json& data, const std::vector<EncodedColumn>& columns = {}) {
  const auto write_all = [&](std::initializer_list<std::string_view> pieces) {
    for (const std::string_view piece : pieces) file.write(piece);
  };
  write_all({report_asset("head.html"), "<style>\n", report_asset("style.css"), "</style>\n</head>\n<body>\n",
             report_asset(body), "<script type=\"application/json\" id=\"data\">", script_safe(data),
             "</script>\n"});
  for (const EncodedColumn& column : columns)
    write_all({"<script type=\"text/plain\" id=\"column-", column.name, "\">", column.base64, "</script>\n"});
  for (const std::string_view script : scripts)
    write_all({"<script>\n", report_asset(script), "\n</script>\n"});
  file.write("</body>\n</html>\n");
}

}  // namespace

void write_run_report(File& file, const RunResult& result, const std::string& sample_name) {
  ReportData data = report_data(result);
  data.json["name"] = sample_name;
  write_page(file, "run.html",
             {"chart.min.js", "page.js", "svg.js", "plots.js", "peaks.js", "trust.js", "evidence.js",
              "spectrum.js", "composition.js", "workflows.js", "scans.js"},
             data.json, data.columns);
}

void write_comparison_report(File& file, const Json& comparison) {
  write_page(file, "comparison.html", {"chart.min.js", "page.js", "svg.js", "plots.js", "comparison.js"},
             comparison);
}

void write_batch_index(File& file, const std::vector<BatchRow>& rows) {
  Json samples = Json::array();
  for (const BatchRow& row : rows) {
    Json own{{"name", row.sample},
             {"status", name_of(row.status)},
             {"error", row.error},
             {"has_report", row.has_report}};
    for (const char* place :
         {"/acquired", "/estimated_wrong_share", "/warnings", "/polarity", "/figures/peaks",
          "/figures/assigned", "/figures/percent_assigned", "/figures/rms_error_ppm",
          "/figures/mean_resolving_power", "/figures/noise_level", "/figures/calibration_error_ppm"}) {
      const Json::json_pointer pointer{place};
      if (row.summary.contains(pointer)) own[pointer.back()] = row.summary[pointer];
    }
    samples.push_back(std::move(own));
  }
  write_page(file, "batch.html", {"chart.min.js", "page.js", "svg.js", "plots.js", "batch.js"}, samples);
}

}  // namespace icrx
