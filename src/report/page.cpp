#include "report/page.hpp"

#include <fmt/format.h>

#include <set>
#include <sstream>

#include "plot/escape.hpp"
#include "plot/svg.hpp"
#include "report/figure_files.hpp"
#include "report/measure_figure.hpp"
#include "report/series.hpp"
#include "report/views.hpp"
#include "support/files.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t rows_on_page = 200;
constexpr std::size_t ranked_rows_on_page = 12;
constexpr std::size_t lines_on_page = 30;

constexpr std::string_view style = R"(
body{font:16px/1.5 system-ui,Helvetica,Arial,sans-serif;color:#1a1a1a;background:#fff;max-width:1320px;margin:0 auto;padding:1rem;overflow-wrap:anywhere}
h1{margin:.5rem 0}h2{border-bottom:1px solid #ccc;margin-top:2.2rem}h3{margin-bottom:.3rem}
nav a{margin-right:1rem;color:#0060a0;display:inline-block}
.wide{overflow-x:auto;background:linear-gradient(to left,#fff 50%,#fff0) right/48px 200% no-repeat local,linear-gradient(to left,#0005,#0000) right/16px 100% no-repeat scroll}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:.2rem .6rem;text-align:left;white-space:nowrap;border-bottom:1px solid #e4e4e4}th{border-color:#555}.n{text-align:right}.g{text-align:center}
.note{color:#555;font-size:14px;margin:.4rem 0}
.alert{background:#fff6e5;border-left:4px solid #e69f00;padding:.6rem .6rem .6rem 2rem}
.galleries,.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,360px),1fr));gap:0 1rem;align-items:start}
section{grid-column:1/-1;min-width:0}section.single{grid-column:auto}
figure{margin:0 0 1rem;max-width:520px}svg{width:100%;height:auto}figcaption{color:#666;font-size:12px;padding-left:10px}
pre{background:#f4f4f4;padding:.8rem;font-size:13px;white-space:pre-wrap}
@media(max-width:600px){body{padding:.6rem}table{font-size:13px}th,td{padding:.2rem .35rem}}
)";

std::string list_of(Names lines, const std::string& attributes) {
  if (lines.empty()) return "";
  if (lines.size() > lines_on_page) {
    lines[lines_on_page] = fmt::format("And {} more.", lines.size() - lines_on_page);
    lines.resize(lines_on_page + 1);
  }
  std::string out = "<ul" + attributes + ">\n";
  for (const std::string& line : lines) out += "<li>" + prose_html(line) + "</li>\n";
  return out + "</ul>\n";
}

class Page {
 public:
  Page(const Results& results, fs::path folder, Names chosen)
      : results_(results), folder_(std::move(folder)), chosen_(std::move(chosen)) {}

  std::string build() {
    opening();
    gallery(performance_figures(results_));
    tables();
    body_ += "<div class=\"galleries\">\n";
    gallery(pattern_figures(results_));
    gallery(region_figures(results_));
    gallery(mark_figures(results_));
    for (const std::string& name : results_.manifest().analyses)
      gallery(view_of(results_.analysis(name).text("kind")).figures(results_, name, chosen_));
    gallery(mixing_figures(results_));
    body_ += "</div>\n";
    section("Study file");
    const h5::Node& file = results_.file();
    std::istringstream config(results_.manifest().config);
    body_ += "<pre>";
    for (std::string line; std::getline(config, line);) body_ += escape_xml(line) + "\n";
    body_ += fmt::format("</pre>\n<p>Seed {:.0f}; computed by stipple {}; results format {:.0f}.</p>\n",
                         file.number("seed"), escape_xml(file.text("stipple_version")), file.number("format_version"));
    return fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" "
        "content=\"width=device-width, initial-scale=1\">\n"
        "<link rel=\"icon\" "
        "href=\"data:,\">\n{4}<title>{0}</title>\n<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n<nav>{2}</"
        "nav>\n{3}</"
        "body>\n</html>\n",
        escape_xml(results_.manifest().name), style, links_, body_, figure_list(files_));
  }

  const Names& files() const { return files_; }

 private:
  void section(const std::string& title) {
    ++sections_;
    links_ += fmt::format("<a href=\"#s{}\">{}</a> ", sections_, escape_xml(title));
    body_ += fmt::format("<h2 id=\"s{}\">{}</h2>\n", sections_, escape_xml(title));
  }

  void opening() {
    section("Findings");
    const std::string patterns = counted(static_cast<std::int64_t>(results_.replicates()),
                                         results_.is_simulated() ? "simulated pattern" : "observed pattern");
    const std::string sweep = results_.variables().empty()
                                  ? ""
                                  : fmt::format(" in each of {}, over {}",
                                                counted(static_cast<std::int64_t>(results_.scenarios()), "scenario"),
                                                join(results_.variables()));
    const Names& analyses = results_.manifest().analyses;
    body_ += "<p>" + escape_xml(patterns + sweep + (analyses.empty() ? "." : ". Analyses: " + join(analyses) + ".")) +
             "</p>\n";
    body_ += list_of(results_.file()["study/notes"].read_texts(), " class=\"note\"");
    if (results_.scenarios() * (results_.is_simulated() ? 1 : results_.replicates()) > most_panels)
      body_ += fmt::format("<p class=\"note\">Only the first {} get figures of their own.</p>\n",
                           counted(most_panels, results_.is_simulated() ? "scenario" : "pattern"));
    Names alerts;
    if (!results_.partial_note().empty()) alerts.push_back(results_.partial_note());
    append(alerts, results_.warnings());
    for (const std::string& failure : results_.failures()) alerts.push_back("Failed: " + failure);
    body_ +=
        alerts.empty() ? "<p>There were no warnings, and nothing failed.</p>\n" : list_of(alerts, " class=\"alert\"");
  }

  void tables() {
    if (!files_.empty()) section("Tables");
    std::vector<Table> tables = result_tables(results_, {.is_brief = true});
    for (Table& table : tables)
      table.shorten(table.is_ranked ? ranked_rows_on_page : rows_on_page, "`stipple table` prints all.");
    body_ += render(tables, Format::html);
  }

  void gallery(const Gallery& gallery) {
    if (gallery.figures.empty()) return;
    body_ += gallery.figures.size() == 1 ? "<section class=\"single\">\n" : "<section>\n";  // these go side by side
    section(gallery.title);
    std::string caption = gallery.caption;
    if (gallery.figures.size() > gallery.on_page)
      caption += fmt::format(" The first {} figures are shown; the folder figures has {}.", gallery.on_page,
                             gallery.figures.size());
    body_ += "<p class=\"note\">" + prose_html(caption) + "</p>\n<div class=\"figures\">\n";
    for (std::size_t i = 0; i < gallery.figures.size(); ++i) {
      const std::string name = unique_file_name(gallery.figures[i].name, names_);
      const std::string svg = std::visit([](const auto& drawing) { return drawing.svg(); }, gallery.figures[i].drawing);
      write_file(folder_ / "figures" / files_.emplace_back(name + ".svg"), svg);
      const auto* const map = std::get_if<HeatMap>(&gallery.figures[i].drawing);
      const std::string wide = map != nullptr && map->width() > 1.2 * page_width
                                   ? fmt::format(" style=\"grid-column:1/-1;max-width:{:.0f}px\"", map->width())
                                   : "";
      if (i < gallery.on_page)
        body_ += fmt::format("<figure{}>{}<figcaption>figures/{}.svg</figcaption></figure>\n", wide, svg, name);
    }
    body_ += "</div>\n</section>\n";
  }

  const Results& results_;
  fs::path folder_;
  Names chosen_;
  std::string body_;
  std::string links_;
  int sections_ = 0;
  std::set<std::string> names_;
  Names files_;
};

}  // namespace

fs::path write_report(const Results& results, const fs::path& folder, const Names& chosen) {
  make_folder(folder / "figures");
  std::set<fs::path> stale = earlier_figures(folder);
  Page page(results, folder, chosen);
  const std::string html = page.build();
  for (const std::string& file : page.files()) stale.erase(folder / "figures" / file);
  for (const fs::path& figure : stale) remove_file(figure);
  write_file(folder / "report.html", html);
  return folder / "report.html";
}

}  // namespace stipple
