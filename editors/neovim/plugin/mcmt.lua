if vim.g.loaded_mcmt then
  return
end
vim.g.loaded_mcmt = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('mcmt: this plugin needs Neovim 0.11 or later.', vim.log.levels.ERROR)
  return
end

vim.filetype.add({
  extension = { cub = 'cubicle', mcmt = 'mcmt' },
  pattern = {
    -- A pattern that answers nil leaves the file to Neovim's own rules; an extension would replace them.
    ['.*%.in'] = function(_, buffer)
      return require('mcmt.buffer').looks_like_mcmt(buffer) and 'mcmt' or nil
    end,
    ['.*%.txt'] = function(_, buffer)
      return require('mcmt.buffer').is_mcmt_throughout(buffer) and 'mcmt' or nil
    end,
  },
})

vim.lsp.enable('mcmt')

vim.api.nvim_create_autocmd('FileType', {
  group = vim.api.nvim_create_augroup('mcmt', {}),
  pattern = 'c',
  desc = 'Verify C files, if the user has opted in',
  callback = function(event)
    if vim.tbl_get(vim.lsp.config.mcmt, 'settings', 'mcmt', 'c', 'enable') and vim.bo[event.buf].buftype == '' then
      require('mcmt.server').attach(event.buf)
    end
  end,
})

vim.api.nvim_create_user_command('Mcmt', function(call)
  require('mcmt').run(call.fargs[1] or 'verify', call.fargs[2])
end, {
  nargs = '*',
  desc = 'Verify or simulate the spec, or show its trace or proof',
  complete = function(prefix)
    return require('mcmt').complete(prefix)
  end,
})

vim.api.nvim_set_hl(0, 'McmtLens', { link = 'DiagnosticHint', default = true })
vim.api.nvim_set_hl(0, 'McmtStep', { link = 'Visual', default = true })
vim.api.nvim_set_hl(0, 'McmtChanged', { link = 'Changed', default = true })
