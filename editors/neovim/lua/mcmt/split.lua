--- The window under a spec that shows a trace or a proof, as the server writes it.
local server = require('mcmt.server')

local M = {}

---@type integer?
local current

--- Asks the server for a report, and gives its lines to `done`.
---@param spec integer
---@param command string
---@param target mcmt.Target
---@param done fun(lines: string[])
function M.fetch(spec, command, target, done)
  server.execute(spec, command, vim.tbl_extend('force', target, { show = false }), function(result)
    done(vim.fn.readfile(vim.uri_to_fname(result.uri)))
  end)
end

---@param lines string[]
---@return integer
local function height_for(lines)
  return math.min(#lines + 1, math.floor(vim.o.lines / 2))
end

---@param buffer integer
---@param lines string[]
function M.fill(buffer, lines)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.bo[buffer].modifiable = false
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    vim.api.nvim_win_set_height(window, math.max(vim.api.nvim_win_get_height(window), height_for(lines)))
  end
end

--- Opens the split and enters it. It takes the place of the one before.
---@param spec integer
---@param filetype string
---@param lines string[]
---@return integer buffer
function M.open(spec, filetype, lines)
  if current and vim.api.nvim_buf_is_valid(current) then
    vim.api.nvim_buf_delete(current, { force = true })
  end
  current = vim.api.nvim_create_buf(false, true)
  local kind = filetype == 'mcmt-trace' and 'trace' or 'proof'
  vim.api.nvim_buf_set_name(current, ('%s://%s'):format(kind, vim.fs.basename(vim.api.nvim_buf_get_name(spec))))
  M.fill(current, lines)
  vim.b[current].mcmt_spec = spec
  vim.bo[current].bufhidden = 'wipe'
  vim.bo[current].modeline = false

  local height = height_for(lines)
  local window = vim.api.nvim_open_win(current, true, { split = 'below', height = height, style = 'minimal' })
  vim.wo[window][0].wrap = false
  vim.bo[current].filetype = filetype
  vim.keymap.set('n', 'q', '<Cmd>close<CR>', { buffer = current, nowait = true, desc = 'Close the split' })
  return current
end

---@param spec integer
---@param target mcmt.Target
function M.show_proof(spec, target)
  M.fetch(spec, 'mcmt.showProof', target, function(lines)
    local buffer = M.open(spec, 'markdown', lines)
    local options = vim.wo[0][0]
    options.wrap, options.linebreak, options.conceallevel, options.concealcursor = true, true, 2, 'nc'
    if vim.treesitter.language.add('markdown') then
      vim.treesitter.start(buffer)
    end
  end)
end

return M
