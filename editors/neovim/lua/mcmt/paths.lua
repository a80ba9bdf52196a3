local this_file = debug.getinfo(1, 'S').source:sub(2)

return {
  --- The checkout or the release archive around the plugin, which is often reached through a link.
  ---@type string
  project = vim.fn.fnamemodify(vim.uv.fs_realpath(this_file) or this_file, ':p:h:h:h:h:h'),
}
