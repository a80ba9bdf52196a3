--- Recognises a spec, and prepares its buffer.
local M = {}

local TELLING = { ':index', ':smt', ':local', ':global', ':initial', ':unsafe', ':u_cnj', ':transition' }

--- Other tools use `.in` too. This is the server's own test: some line opens with a directive that specs need.
---@param buffer? integer
---@return boolean
function M.looks_like_mcmt(buffer)
  if not buffer or not vim.api.nvim_buf_is_valid(buffer) then
    return false
  end
  return vim.iter(vim.api.nvim_buf_get_lines(buffer, 0, 5000, false)):any(function(line)
    return vim.list_contains(TELLING, line:match('^%s*(:%S+)'))
  end)
end

--- Notes may quote a spec, so a `.txt` file must be one from its first word on.
---@param buffer? integer
---@return boolean
function M.is_mcmt_throughout(buffer)
  return M.looks_like_mcmt(buffer)
    and table.concat(vim.api.nvim_buf_get_lines(buffer, 0, 100, false)):match('^%s*:') ~= nil
end

--- Neovim's client cannot tell nameless buffers apart, so one gets a name until it is first written.
---@param buffer integer
function M.ensure_name(buffer)
  if vim.api.nvim_buf_get_name(buffer) ~= '' or vim.bo[buffer].buftype ~= '' then
    return
  end
  local name = ('untitled://%s/%d'):format(vim.bo[buffer].filetype, buffer)
  vim.api.nvim_buf_set_name(buffer, name)
  vim.api.nvim_create_autocmd('BufWritePost', {
    buffer = buffer,
    once = true,
    callback = vim.schedule_wrap(function(event)
      if vim.api.nvim_buf_is_loaded(buffer) and vim.api.nvim_buf_get_name(buffer) == name then
        for _, client in ipairs(vim.lsp.get_clients({ bufnr = buffer })) do
          vim.lsp.buf_detach_client(buffer, client.id)
        end
        vim.api.nvim_buf_set_name(buffer, vim.fn.fnamemodify(event.match, ':.'))
        vim.api.nvim_buf_call(buffer, function()
          -- Writing once more makes the file the buffer's own, and loses nothing typed meanwhile.
          vim.cmd('silent write!')
        end)
        require('mcmt.server').attach(buffer)
      end
    end),
  })
end

---@param commentstring string
function M.set_up(commentstring)
  local buffer = vim.api.nvim_get_current_buf()
  vim.bo.commentstring = commentstring
  vim.wo[0][0].foldexpr = 'v:lua.vim.treesitter.foldexpr()'
  -- A lens holds the verdict here, and the default colour of lenses is too faint to read.
  vim.wo[0][0].winhighlight = 'LspCodeLens:McmtLens'
  vim.b.undo_ftplugin = 'setlocal commentstring< foldexpr< winhighlight< | call v:lua.vim.treesitter.stop()'
  require('mcmt.parsers').highlight(buffer)
  if vim.bo.buftype == '' then
    M.ensure_name(buffer)
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
    require('mcmt.server').check_installed()
  end
end

return M
